package crosscov.run;

import crosscov.bind.Api;
import crosscov.call.Caller;
import crosscov.call.Patience;
import crosscov.worker.Channel;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** One attempt at some cases on one target. {@code patience} is in seconds, or null. */
public record Calls(
    Api target, String probes, List<String> libraries, List<Case> cases, Double patience) {
  public record Case(String id, List<Caller.Step> steps) {}

  public void run(Channel events) throws Exception {
    var surroundings = new Surroundings();
    Probes.Table table = Probes.begin(probes);
    Function<String, byte[]> classes = table.instrumented()::get;
    if (patience != null) {
      classes = classes.andThen(bytes -> bytes == null ? null : Patience.addChecks(bytes));
    }
    try (var loader = new CellLoader(List.of(), libraries, classes, UnaryOperator.identity())) {
      Thread.currentThread().setContextClassLoader(loader);
      var caller = new Caller(target, loader, surroundings::takeOutput);
      for (Case one : cases) {
        events.send("started", "id", one.id);
        run(one, caller, table, events);
      }
    }
    surroundings.end(events);
  }

  private void run(Case one, Caller caller, Probes.Table table, Channel events)
      throws ReflectiveOperationException {
    long started = System.nanoTime();
    Patience.start(patience == null ? 1e6 : patience);
    try {
      var answers = caller.run(one.steps);
      events.send(
          "finished",
          "id",
          one.id,
          "outcome",
          Patience.isOver() ? "timeout" : "passed",
          "answers",
          Patience.isOver() ? null : answers,
          "reached",
          true,
          "seconds",
          (System.nanoTime() - started) / 100_000 / 1e4,
          "covered",
          Probes.hex(Probes.harvest(table)));
    } catch (Caller.Unsupported name) {
      String message = target.name() + " has no `" + name.getMessage() + "`";
      events.send(
          "finished",
          "id",
          one.id,
          "outcome",
          "unsupported",
          "message",
          message,
          "lacks",
          name.getMessage());
    }
  }
}
