package visearch.internal;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * The measurement of one history. It runs on another thread, so that the library reads events while
 * the caller writes the next ones, and so that the caller can be interrupted. Closing it stops it.
 */
public final class NativeCall implements AutoCloseable {
  /** Native code that overflows its stack kills the JVM, and a caller's stack may be small. */
  private static final long STACK_BYTES = 16 << 20;

  private static final ExecutorService CALLERS = Executors.newCachedThreadPool(NativeCall::newCaller);
  private static final byte[] END = {};

  private final BlockingQueue<byte[]> chunks = new LinkedBlockingQueue<>();
  private final long ticket = Native.open();
  private Future<byte[][]> reply;

  private NativeCall() {}

  /**
   * {@code options} is an EDN vector: the user's map, whether the history is keyed, the claim that is
   * demanded if the user names none, and the page's title or nil.
   */
  public static NativeCall start(byte[] options, Model model) {
    Loader.load();
    NativeCall call = new NativeCall();
    try {
      call.reply = CALLERS.submit(() -> Native.measure(call.ticket, options, call, model));
    } finally {
      if (call.reply == null) {
        Native.close(call.ticket);
      }
    }
    return call;
  }

  /** Hands over some whole lines, in UTF-8. */
  public void send(byte[] chunk) {
    if (chunk.length > 0) {
      chunks.add(chunk);
    }
  }

  /** For the library: the next lines, or an empty array once the history is whole. */
  byte[] receive() throws InterruptedException {
    return chunks.take();
  }

  /** Ends the history, and waits for the reply as EDN and the page as HTML, both in UTF-8. */
  public byte[][] finish() throws InterruptedException {
    chunks.add(END);
    try {
      return reply.get();
    } catch (ExecutionException failure) {
      Throwable cause = failure.getCause();
      throw new IllegalStateException("visearch failed on " + Platform.current() + ": " + cause, cause);
    }
  }

  @Override
  public void close() {
    Native.close(ticket);
    reply.cancel(true);
  }

  private static Thread newCaller(Runnable work) {
    Thread thread = new Thread(null, work, "visearch-caller", STACK_BYTES, false);
    thread.setDaemon(true);
    return thread;
  }
}
