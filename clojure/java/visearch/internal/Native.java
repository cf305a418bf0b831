package visearch.internal;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** The library's entry points; {@code ffi/src/jvm} is their other side. */
public final class Native {
  /** Changes whenever the two sides change what they say to each other. */
  static final int PROTOCOL = 2;

  /** Native code that overflows its stack kills the JVM, and a caller's stack may be small. */
  private static final long STACK_BYTES = 16 << 20;

  private static final ExecutorService CALLERS = Executors.newCachedThreadPool(Native::newCaller);

  private Native() {}

  /**
   * Measures a history, and returns the reply as EDN and the page as HTML, both in UTF-8. The call
   * runs on another thread, so that this one can be interrupted, which stops the search.
   *
   * <p>{@code options} is an EDN vector: the user's map, whether the history is keyed, whether a
   * Jepsen checker calls, and the page's title or nil.
   */
  public static byte[][] call(byte[] options, byte[][] events, Model model) throws InterruptedException {
    Loader.load();
    long ticket = open();
    Future<byte[][]> reply = null;
    try {
      reply = CALLERS.submit(() -> measure(ticket, options, events, model));
      return reply.get();
    } catch (ExecutionException failure) {
      Throwable cause = failure.getCause();
      throw new IllegalStateException("visearch failed on " + Platform.current() + ": " + cause, cause);
    } finally {
      close(ticket);
      if (reply != null) {
        reply.cancel(true);
      }
    }
  }

  private static Thread newCaller(Runnable work) {
    Thread thread = new Thread(null, work, "visearch-caller", STACK_BYTES, false);
    thread.setDaemon(true);
    return thread;
  }

  static native int protocol();

  /** A ticket for one call of {@link #measure}. */
  private static native long open();

  /** Frees a ticket, and stops the search that holds it. */
  private static native void close(long ticket);

  private static native byte[][] measure(long ticket, byte[] options, byte[][] events, Model model);
}
