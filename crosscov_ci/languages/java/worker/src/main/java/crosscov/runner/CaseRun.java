package crosscov.runner;

import com.google.gson.JsonElement;
import crosscov.calls.CallTimeout;
import crosscov.calls.Caller;
import crosscov.measure.Probes;
import crosscov.protocol.Api;
import crosscov.protocol.Channel;
import crosscov.protocol.Facts;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;

/** One attempt at some cases on one target. */
public record CaseRun(Api target, String probes, List<String> libraries, Batch batch) {
  /** {@code languages/case_requests.py} explains these. Times are in seconds, or null. */
  public record Batch(
      String file,
      Map<String, String> ownNames,
      boolean reportsOutput,
      Double softTimeout,
      Double total) {}

  private static final double NO_LIMIT = 1e6;

  public void run(Channel events) throws Exception {
    var state = new JvmState();
    Probes.Table table = Probes.begin(probes);
    Function<String, byte[]> classes = table.instrumented()::get;
    if (batch.softTimeout != null) {
      classes = classes.andThen(bytes -> bytes == null ? null : CallTimeout.addChecks(bytes));
    }
    try (var loader = new CellLoader(List.of(), libraries, classes, null)) {
      Thread.currentThread().setContextClassLoader(loader);
      var caller =
          new Caller(
              target, loader, batch.ownNames, batch.reportsOutput ? state::takeOutput : null);
      List<String> lines = Files.readAllLines(Path.of(batch.file));
      events.covered("0");
      long deadline =
          System.nanoTime() + (long) (Objects.requireNonNullElse(batch.total, NO_LIMIT) * 1e9);
      for (int at = 0; at < lines.size() && System.nanoTime() < deadline; at++) {
        long started = System.nanoTime();
        JsonElement answers = answer(caller, lines.get(at));
        events.answered(
            Probes.hex(Probes.takeCovered(table)), (System.nanoTime() - started) / 1000, answers);
      }
    }
    state.end(events);
  }

  private JsonElement answer(Caller caller, String line) throws ReflectiveOperationException {
    CallTimeout.start(Objects.requireNonNullElse(batch.softTimeout, NO_LIMIT));
    JsonElement answers;
    try {
      answers = caller.run(line);
    } catch (Caller.NoSuchFunction name) {
      answers = Channel.JSON.toJsonTree(Map.of("lacks", name.getMessage(), "has", name.has));
    }
    return CallTimeout.isOver()
        ? Channel.JSON.toJsonTree(Map.of("ending", Facts.Ending.TIMED_OUT, "message", ""))
        : answers;
  }
}
