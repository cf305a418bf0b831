package visearch.internal;

/**
 * A user's data type, as the library calls it: from any thread, but one at a time.
 *
 * <p>A state is a number, and the initial one is 0. A call is the position of an invocation and
 * that of an {@code :ok} completion, or -1 for none. No method throws.
 */
public interface Model {
  /** The answer of a method that could not answer. It stops the search. */
  int FAILED = -1;

  /** The answer of {@link #apply} when the effect cannot be told. */
  int UNDEFINED = -2;

  /** The answer of a method that ran out of memory. It makes the verdicts unknown. */
  int EXHAUSTED = -3;

  /** 0 for an update, 1 for a query, 2 for both. */
  int role(int invocation, int completion);

  /** The state after an update. */
  int apply(int state, int invocation, int completion);

  /** 1 if a query could have had its result in this state, else 0. */
  int accepts(int state, int invocation, int completion);

  /** The part of the object that a call touches, as EDN in UTF-8; null stops the search. */
  byte[] part(int invocation, int completion);

  /** Whether queries are judged on what {@link #resolve} gives. */
  boolean resolvesConflicts();

  /**
   * The state after the updates that a query sees. Each is its call, the number of earlier ones
   * that it saw, and their places in the list.
   */
  int resolve(int[] updates);
}
