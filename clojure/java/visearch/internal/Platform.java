package visearch.internal;

import java.util.Locale;

/** Names the folder of the jar that holds a platform's library. */
public final class Platform {
  private Platform() {}

  /** This JVM's platform, such as {@code linux-x86_64}. */
  public static String current() {
    return name(System.getProperty("os.name"), System.getProperty("os.arch"));
  }

  /** One name for all the spellings of an operating system and an architecture. */
  public static String name(String os, String architecture) {
    return system(os.toLowerCase(Locale.ROOT)) + "-" + machine(architecture.toLowerCase(Locale.ROOT));
  }

  private static String system(String os) {
    return os.startsWith("mac") || os.equals("darwin") ? "macos" : os.split(" ")[0];
  }

  private static String machine(String architecture) {
    switch (architecture) {
      case "amd64":
      case "x86-64":
      case "x64":
        return "x86_64";
      case "arm64":
        return "aarch64";
      default:
        return architecture;
    }
  }

  /** Tells the build where in the jar this machine's library belongs. */
  public static void main(String[] arguments) {
    System.out.println(Loader.resource());
  }
}
