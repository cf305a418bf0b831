package visearch.internal;

import clojure.lang.APersistentVector;
import clojure.lang.BigInt;
import clojure.lang.IPersistentMap;
import clojure.lang.IRecord;
import clojure.lang.Keyword;
import clojure.lang.Named;
import clojure.lang.PersistentHashMap;
import clojure.lang.RT;
import clojure.lang.Ratio;
import clojure.lang.Sequential;
import clojure.lang.Symbol;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;

/**
 * Writes values as one line of EDN, such that two read as equal exactly when Clojure finds them so.
 *
 * <p>Clojure's printer cannot do this: it obeys {@code *print-length*} and the like, and prints some
 * unequal objects alike and some equal ones apart. Here an object with no EDN form gets the number
 * of the first one that it equals, so all values of a history must go through one writer.
 */
public final class EdnWriter {
  private static final int MAX_DEPTH = 256;
  private static final int MAX_CHARS = 1 << 28;
  private static final int MAX_LABEL_CHARS = 200;
  private static final Pattern PLAIN_NAME = Pattern.compile("\\p{L}[\\p{L}0-9*+!_?<>=.-]*");
  private static final Set<String> LITERALS = Set.of("nil", "true", "false");

  private final Map<Named, String> names = new HashMap<>();
  private final List<Object> numbered = new ArrayList<>();
  private final Map<Class<?>, Integer> recordTypes = new HashMap<>();
  private IPersistentMap objects = PersistentHashMap.EMPTY;

  /** The text of one value. */
  public String text(Object value) {
    StringBuilder out = new StringBuilder();
    write(out, value);
    return out.toString();
  }

  /** The object, or the class of the record, that was written with this number. */
  public Object numbered(int number) {
    return numbered.get(number);
  }

  private int number(Object object) {
    numbered.add(object);
    return numbered.size() - 1;
  }

  void write(StringBuilder out, Object value) {
    write(out, value, 0);
  }

  private void write(StringBuilder out, Object value, int depth) {
    if (depth > MAX_DEPTH) {
      throw new IllegalArgumentException("a value is nested more than " + MAX_DEPTH + " deep");
    }
    if (out.length() > MAX_CHARS) {
      throw new IllegalArgumentException("a value is over " + MAX_CHARS + " characters long");
    }
    if (value == null) {
      out.append("nil");
    } else if (value instanceof Number) {
      writeNumber(out, (Number) value);
    } else if (value instanceof Boolean) {
      out.append(value);
    } else if (value instanceof String && isUnicode((String) value)) {
      writeString(out, (String) value);
    } else if (value instanceof APersistentVector) {
      writeVector(out, (APersistentVector) value, depth);
    } else if (value instanceof List || value instanceof Sequential) {
      writeAll(out.append('['), RT.iter(value), depth).append(']');
    } else if (value instanceof Named) {
      out.append(names.computeIfAbsent((Named) value, this::nameText));
    } else if (value instanceof Set) {
      writeAll(out.append("#{"), RT.iter(value), depth).append('}');
    } else if (value instanceof Map) {
      writeMap(out, (Map<?, ?>) value, depth);
    } else if (value instanceof Character && !Character.isSurrogate((Character) value)) {
      out.append(escape((Character) value));
    } else if (value instanceof UUID) {
      out.append("#uuid \"").append(value).append('"');
    } else {
      out.append(objectText(value));
    }
  }

  /** Most values are short vectors, for which an iterator costs more than their items. */
  private void writeVector(StringBuilder out, APersistentVector vector, int depth) {
    out.append('[');
    for (int i = 0, count = vector.count(); i < count; i++) {
      write(i == 0 ? out : out.append(' '), vector.nth(i), depth + 1);
    }
    out.append(']');
  }

  private StringBuilder writeAll(StringBuilder out, Iterator<?> items, int depth) {
    while (items.hasNext()) {
      write(out, items.next(), depth + 1);
      out.append(' ');
    }
    return out;
  }

  private void writeMap(StringBuilder out, Map<?, ?> map, int depth) {
    boolean isRecord = map instanceof IRecord;
    if (isRecord) {
      int number = recordTypes.computeIfAbsent(map.getClass(), this::number);
      out.append("#visearch/record [").append(number).append(' ');
      writeString(out, map.getClass().getName());
    }
    out.append('{');
    for (Map.Entry<?, ?> entry : map.entrySet()) {
      write(out, entry.getKey(), depth + 1);
      write(out.append(' '), entry.getValue(), depth + 1);
      out.append(' ');
    }
    out.append(isRecord ? "}]" : "}");
  }

  private static void writeNumber(StringBuilder out, Number number) {
    if (number instanceof Double || number instanceof Float || hasUnknownFraction(number)) {
      double real = number.doubleValue();
      if (Double.isFinite(real)) {
        out.append(real);
      } else {
        out.append(Double.isNaN(real) ? "##NaN" : real > 0 ? "##Inf" : "##-Inf");
      }
    } else if (number instanceof BigInt || number instanceof BigInteger) {
      out.append(number).append('N');
    } else if (number instanceof BigDecimal) {
      out.append(number).append('M');
    } else if (number instanceof Ratio) {
      out.append(number);
    } else {
      out.append(number.longValue());
    }
  }

  /** Whether a number of some other class, such as a DoubleAdder, is more than its long value. */
  private static boolean hasUnknownFraction(Number number) {
    boolean isKnown =
        number instanceof Long
            || number instanceof BigInt
            || number instanceof BigInteger
            || number instanceof BigDecimal
            || number instanceof Ratio;
    return !isKnown && number.doubleValue() != (double) number.longValue();
  }

  private static void writeString(StringBuilder out, String text) {
    out.append('"');
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c < ' ' || c == '"' || c == '\\') {
        out.append(c < ' ' ? escape(c) : "\\" + c);
      } else {
        out.append(c);
      }
    }
    out.append('"');
  }

  private static String escape(char c) {
    return "\\u" + Integer.toHexString(0x10000 | c).substring(1);
  }

  /** Whether UTF-8 can hold the text, which it cannot with half a surrogate pair. */
  private static boolean isUnicode(String text) {
    for (int i = 0; i < text.length(); ) {
      int codePoint = text.codePointAt(i);
      if (codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE) {
        return false;
      }
      i += Character.charCount(codePoint);
    }
    return true;
  }

  private String nameText(Named named) {
    boolean isPlain =
        PLAIN_NAME.matcher(named.getName()).matches()
            && (named.getNamespace() == null || PLAIN_NAME.matcher(named.getNamespace()).matches());
    boolean isReadable =
        named instanceof Keyword || (named instanceof Symbol && !LITERALS.contains(named.getName()));
    return isPlain && isReadable ? named.toString() : objectText(named);
  }

  private String objectText(Object object) {
    String known = (String) objects.valAt(object);
    if (known != null) {
      return known;
    }
    StringBuilder out = new StringBuilder("#visearch/object [").append(number(object)).append(' ');
    String label = object.getClass().getSimpleName() + " " + object;
    writeString(out, label.substring(0, Math.min(label.length(), MAX_LABEL_CHARS)));
    String text = out.append(']').toString();
    objects = objects.assoc(object, text);
    return text;
  }
}
