package crosscov.run;

import crosscov.bind.Api;
import crosscov.call.Caller;
import crosscov.worker.Channel;
import java.util.List;
import java.util.function.UnaryOperator;

/** One attempt at some cases on one target. */
public record Calls(Api target, String probes, List<String> libraries, List<Case> cases) {
  public record Case(String id, List<Caller.Step> steps) {}

  public void run(Channel events) throws Exception {
    var surroundings = new Surroundings();
    Probes.Table table = Probes.begin(probes);
    try (var loader =
        new CellLoader(List.of(), libraries, table.instrumented()::get, UnaryOperator.identity())) {
      Thread.currentThread().setContextClassLoader(loader);
      var caller = new Caller(target, loader);
      for (Case one : cases) {
        events.send("started", "id", one.id);
        long started = System.nanoTime();
        try {
          var answers = caller.run(one.steps);
          events.send(
              "finished",
              "id",
              one.id,
              "outcome",
              "passed",
              "answers",
              answers,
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
    surroundings.end(events);
  }
}
