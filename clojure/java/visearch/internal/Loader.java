package visearch.internal;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Loads the native library, from the jar or from where a system property points. */
public final class Loader {
  private static final String PROPERTY = "visearch.library";
  private static final String FILE_NAME = System.mapLibraryName("visearch");

  private static boolean loaded;

  private Loader() {}

  /**
   * Loads the library once. This is no static initialiser, whose failure would be an Error, and an
   * Error in a checker ends a Jepsen run with no results.
   */
  public static synchronized void load() {
    if (loaded) {
      return;
    }
    String chosen = System.getProperty(PROPERTY);
    try {
      if (chosen == null) {
        loadFromJar();
      } else {
        System.load(Path.of(chosen).toAbsolutePath().toString());
      }
      if (Native.protocol() != Native.PROTOCOL) {
        throw new IOException("the library and the jar are of different versions");
      }
    } catch (IOException | LinkageError | RuntimeException cause) {
      String origin = chosen == null ? "the jar (-D" + PROPERTY + "=FILE names another)" : chosen;
      throw new IllegalStateException(
          "visearch cannot load its native library for " + Platform.current() + " from " + origin
              + ": " + cause,
          cause);
    }
    loaded = true;
  }

  static String resource() {
    return "visearch/native/" + Platform.current() + "/" + FILE_NAME;
  }

  private static void loadFromJar() throws IOException {
    try (InputStream library = Loader.class.getResourceAsStream("/" + resource())) {
      if (library == null) {
        throw new FileNotFoundException("the jar has no " + resource());
      }
      // Only this user can enter the folder, so nobody can swap the file before it is loaded.
      Path folder = Files.createTempDirectory("visearch").toAbsolutePath();
      Path file = folder.resolve(FILE_NAME);
      try {
        Files.copy(library, file);
        System.load(file.toString());
      } finally {
        file.toFile().delete();
        folder.toFile().delete();
      }
    }
  }
}
