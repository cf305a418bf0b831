package visearch.internal;

import clojure.lang.Keyword;
import clojure.lang.RT;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Writes a history for the library: a line for each op, which is empty unless the op is a client's.
 * Its columns are type, process, id, name and value, with tabs between them.
 */
public final class EventWriter {
  private static final int CHUNK_CHARS = 1 << 16;
  private static final Keyword PROCESS = Keyword.intern("process");
  private static final Keyword INDEX = Keyword.intern("index");
  private static final Keyword TYPE = Keyword.intern("type");
  private static final Keyword F = Keyword.intern("f");
  private static final Keyword VALUE = Keyword.intern("value");
  private static final Map<Keyword, Character> TYPES =
      Map.of(
          Keyword.intern("invoke"), 'v',
          Keyword.intern("ok"), 'o',
          Keyword.intern("fail"), 'f',
          Keyword.intern("info"), 'i');

  private final EdnWriter values;
  private final Map<Object, String> names = new HashMap<>();
  private final List<byte[]> chunks = new ArrayList<>();
  private final StringBuilder chunk = new StringBuilder();
  private long position;
  private long lastId = -1;
  private boolean idsRise = true;

  /** A writer whose values may be compared with any others from {@code values}. */
  public EventWriter(EdnWriter values) {
    this.values = values;
  }

  /** Writes a client's op. */
  public void write(Object op) throws InterruptedException {
    Object type = RT.get(op, TYPE);
    Character code = type == null ? null : TYPES.get(type);
    if (code == null) {
      throw new IllegalArgumentException(
          "found the :type " + values.text(type) + "; expected :invoke, :ok, :fail or :info");
    }
    chunk.append(code.charValue()).append('\t').append(RT.longCast(RT.get(op, PROCESS))).append('\t');
    long id = id(op, position);
    idsRise &= id > lastId;
    lastId = id;
    chunk.append(id).append('\t').append(names.computeIfAbsent(RT.get(op, F), this::name)).append('\t');
    values.write(chunk, RT.get(op, VALUE));
    skip();
  }

  /** Ends a line. Alone, this stands for an op that only takes up a position. */
  public void skip() throws InterruptedException {
    position++;
    if (chunk.append('\n').length() >= CHUNK_CHARS) {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      endChunk();
    }
  }

  /** All that was written, as UTF-8 in pieces of whole lines. */
  public byte[][] finish() {
    endChunk();
    return chunks.toArray(new byte[0][]);
  }

  /** Whether each client's op had a greater id than the one before. */
  public boolean idsRise() {
    return idsRise;
  }

  /** An op's {@code :index}, or else its position. Jepsen writes -1 for no index. */
  public static long id(Object op, long position) {
    Object index = RT.get(op, INDEX);
    long id = index instanceof Number ? ((Number) index).longValue() : -1;
    return id < 0 ? position : id;
  }

  private void endChunk() {
    chunks.add(chunk.toString().getBytes(StandardCharsets.UTF_8));
    chunk.setLength(0);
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
