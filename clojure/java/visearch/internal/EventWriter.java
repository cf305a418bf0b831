package visearch.internal;

import clojure.lang.IPersistentMap;
import clojure.lang.Keyword;
import clojure.lang.RT;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * Writes a history for the library, a line for each op. An op of Jepsen's usual shape has columns
 * with tabs between them: type (a capital if it is final), process, index, time, name and value. Any
 * other is an EDN map, which the library reads by the rules of a file.
 */
public final class EventWriter {
  private static final int CHUNK_CHARS = 1 << 16;
  private static final Keyword PROCESS = Keyword.intern("process");
  private static final Keyword INDEX = Keyword.intern("index");
  private static final Keyword TYPE = Keyword.intern("type");
  private static final Keyword F = Keyword.intern("f");
  private static final Keyword VALUE = Keyword.intern("value");
  private static final Keyword TIME = Keyword.intern("time");
  private static final Keyword FINAL = Keyword.intern("final?");
  /** The other keys that an op of the usual shape may have. */
  private static final List<Keyword> RARE = List.of(FINAL, Keyword.intern("error"), Keyword.intern("exception"));
  private static final Map<Keyword, Character> TYPES =
      Map.of(
          Keyword.intern("invoke"), 'v',
          Keyword.intern("ok"), 'o',
          Keyword.intern("fail"), 'f',
          Keyword.intern("info"), 'i');

  private final EdnWriter values;
  private final NativeCall call;
  private final Map<Object, String> names = new HashMap<>();
  // A method reference at the call would be allocated for each op.
  private final Function<Object, String> naming = this::name;
  private final StringBuilder chunk = new StringBuilder();
  private long position;
  private long lastId = -1;
  private boolean idsRise = true;

  /** A writer that sends each full chunk, and whose values compare with any others from {@code values}. */
  public EventWriter(EdnWriter values, NativeCall call) {
    this.values = values;
    this.call = call;
  }

  /** Writes an op if it has the usual shape, and says whether it did. */
  public boolean writeUsual(Object any) throws InterruptedException {
    if (!(any instanceof IPersistentMap)) {
      return false;
    }
    IPersistentMap op = (IPersistentMap) any;
    Object type = op.valAt(TYPE);
    Character code = type == null ? null : TYPES.get(type);
    Object process = op.valAt(PROCESS);
    Object index = op.valAt(INDEX);
    Object time = op.valAt(TIME);
    Object f = op.valAt(F);
    Object value = op.valAt(VALUE);
    if (code == null || !isInteger(process) || !isIntegerOrNil(index) || !isIntegerOrNil(time)) {
      return false;
    }
    int others = op.count() - 2 - has(op, INDEX, index) - has(op, TIME, time) - has(op, F, f) - has(op, VALUE, value);
    boolean isFinal = others > 0 && RT.booleanCast(op.valAt(FINAL));
    for (int i = 0; others > 0 && i < RARE.size(); i++) {
      others -= has(op, RARE.get(i), null);
    }
    if (others > 0) {
      return false;
    }
    chunk.append(isFinal ? Character.toUpperCase(code) : code.charValue()).append('\t');
    chunk.append(((Number) process).longValue()).append('\t');
    appendUnlessAbsent(index);
    appendUnlessAbsent(time);
    chunk.append(names.computeIfAbsent(f, naming)).append('\t');
    values.write(chunk, value);
    endLine(idOf(index, position));
    return true;
  }

  /** Writes any op, as a plain map. The id of one that is no client's may be anything. */
  public void writeRecord(Map<?, ?> op, boolean isClient) throws InterruptedException {
    values.write(chunk, op);
    endLine(isClient ? id(op, position) : -1);
  }

  private static boolean isInteger(Object number) {
    return number instanceof Long || number instanceof Integer;
  }

  private static boolean isIntegerOrNil(Object number) {
    return number == null || isInteger(number);
  }

  private static int has(IPersistentMap op, Keyword key, Object found) {
    return found != null || op.containsKey(key) ? 1 : 0;
  }

  /** Jepsen writes -1 for no index and for no time. */
  private void appendUnlessAbsent(Object number) {
    if (number != null && ((Number) number).longValue() != -1) {
      chunk.append(((Number) number).longValue());
    }
    chunk.append('\t');
  }

  private void endLine(long id) throws InterruptedException {
    if (id >= 0) {
      idsRise &= id > lastId;
      lastId = id;
    }
    position++;
    if (chunk.append('\n').length() >= CHUNK_CHARS) {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      call.send(takeChunk());
    }
  }

  /** The lines that have not been sent, as UTF-8. */
  public byte[] takeChunk() {
    byte[] lines = chunk.toString().getBytes(StandardCharsets.UTF_8);
    chunk.setLength(0);
    return lines;
  }

  /** Whether each client's op had a greater id than the one before. */
  public boolean idsRise() {
    return idsRise;
  }

  /** An op's {@code :index}, or else its position. */
  public static long id(Object op, long position) {
    return idOf(RT.get(op, INDEX), position);
  }

  private static long idOf(Object index, long position) {
    long id = index instanceof Number ? ((Number) index).longValue() : -1;
    return id < 0 ? position : id;
  }

  private String name(Object f) {
    if (f == null) {
      throw new IllegalArgumentException("found no :f; expected the name of an operation");
    }
    String text = values.text(f);
    if (f instanceof Keyword && text.startsWith(":")) {
      return text.substring(1);
    }
    return f instanceof String && text.equals("\"" + f + "\"") ? (String) f : text;
  }
}
