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
   * demanded if the user names none, the page's title or nil, and whether the history is still
   * being recorded. If it is, the call ends at the first violation.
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

  /** For the library: the next lines, or an empty array if there are none yet. */
  byte[] poll() {
    byte[] chunk = chunks.poll();
    return chunk == null ? END : chunk;
  }

  /** Whether the library has answered. */
  public boolean isDone() {
    return reply.isDone();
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
