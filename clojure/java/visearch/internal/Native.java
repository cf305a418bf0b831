package visearch.internal;

/** The library's entry points; {@code ffi/src/jvm} is their other side. */
final class Native {
  /** Changes whenever the two sides change what they say to each other. */
  static final int PROTOCOL = 4;

  private Native() {}

  static native int protocol();

  /** A ticket for one call of {@link #measure}. */
  static native long open();

  /** Frees a ticket, and stops the search that holds it. */
  static native void close(long ticket);

  static native byte[][] measure(long ticket, byte[] options, NativeCall events, Model model);
}
