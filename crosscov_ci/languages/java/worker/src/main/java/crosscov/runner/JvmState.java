package crosscov.runner;

import crosscov.protocol.Channel;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.Properties;
import java.util.Set;
import java.util.TimeZone;
import java.util.concurrent.ForkJoinWorkerThread;

/** The state of the JVM that a class loader does not contain: streams, defaults and threads. */
final class JvmState {
  private static final int KEPT_OUTPUT = 4000;
  private static final Set<String> HARMLESS_THREADS = Set.of("process reaper", "Attach Listener");

  private final Properties properties = (Properties) System.getProperties().clone();
  private final Locale locale = Locale.getDefault();
  private final TimeZone zone = TimeZone.getDefault();
  private final Set<Thread> threads = Thread.getAllStackTraces().keySet();
  private final byte[] ring = new byte[KEPT_OUTPUT];
  private long written;

  JvmState() {
    var tail =
        new OutputStream() {
          @Override
          public void write(int value) {
            ring[(int) (written++ % KEPT_OUTPUT)] = (byte) value;
          }
        };
    var stream = new PrintStream(tail, false, StandardCharsets.UTF_8);
    System.setOut(stream);
    System.setErr(stream);
    System.setIn(InputStream.nullInputStream());
  }

  /** Ends an attempt, and the JVM with it if that is no longer clean. */
  void end(Channel events) throws InterruptedException {
    events.done();
    if (!restore()) {
      Channel.halt(0);
    }
    events.ended(output());
  }

  String takeOutput() {
    String text = output();
    written = 0;
    return text;
  }

  private String output() {
    byte[] ordered = new byte[(int) Math.min(written, KEPT_OUTPUT)];
    for (int i = 0; i < ordered.length; i++) {
      ordered[i] = ring[(int) ((written - ordered.length + i) % KEPT_OUTPUT)];
    }
    return new String(ordered, StandardCharsets.UTF_8);
  }

  /** Returns whether the JVM is fit for another cell. A thread cannot be stopped, only the JVM. */
  private boolean restore() throws InterruptedException {
    Thread.interrupted();
    System.setProperties(properties);
    Locale.setDefault(locale);
    TimeZone.setDefault(zone);
    Thread.setDefaultUncaughtExceptionHandler(null);
    List<Thread> left =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> !threads.contains(thread))
            .toList();
    for (Thread thread : left) {
      if (thread.getName().startsWith("process reaper")) {
        Channel.killDescendants();
      }
      boolean isIdlePool =
          thread instanceof ForkJoinWorkerThread && thread.getState() != Thread.State.RUNNABLE;
      if (!isIdlePool && HARMLESS_THREADS.stream().noneMatch(thread.getName()::startsWith)) {
        thread.join(20);
        if (thread.isAlive()) {
          return false;
        }
      }
    }
    return true;
  }
}
