package crosscov.runner;

import com.google.gson.JsonArray;
import crosscov.calls.CallTimeout;
import crosscov.calls.Caller;
import crosscov.measure.Probes;
import crosscov.protocol.Api;
import crosscov.protocol.Channel;
import crosscov.protocol.Facts;
import crosscov.protocol.Unbound;
import java.util.List;
import java.util.function.Function;

/** One attempt at some cases on one target. {@code softTimeout} is in seconds, or null. */
public record CaseRun(
    Api target, String probes, List<String> libraries, List<Case> cases, Double softTimeout) {
  /** Calls that are made in order, of which later ones may use earlier results. */
  public record Case(String id, List<Caller.Step> steps) {}

  public void run(Channel events) throws Exception {
    var state = new JvmState();
    Probes.Table table = Probes.begin(probes);
    Function<String, byte[]> classes = table.instrumented()::get;
    if (softTimeout != null) {
      classes = classes.andThen(bytes -> bytes == null ? null : CallTimeout.addChecks(bytes));
    }
    try (var loader = new CellLoader(List.of(), libraries, classes, null)) {
      Thread.currentThread().setContextClassLoader(loader);
      var caller = new Caller(target, loader, state::takeOutput);
      for (Case one : cases) {
        events.started(one.id);
        run(one, caller, table, events);
      }
    }
    state.end(events);
  }

  private void run(Case one, Caller caller, Probes.Table table, Channel events)
      throws ReflectiveOperationException {
    long started = System.nanoTime();
    CallTimeout.start(softTimeout == null ? 1e6 : softTimeout);
    JsonArray answers = null;
    List<Unbound> unbound = List.of();
    var ending = Facts.Ending.FAILED;
    try {
      answers = caller.run(one.steps);
      ending = CallTimeout.isOver() ? Facts.Ending.TIMED_OUT : Facts.Ending.PASSED;
    } catch (Caller.NoSuchFunction name) {
      unbound = List.of(Unbound.name(name.getMessage(), true));
    }
    events.finished(
        new Facts(
            one.id,
            ending,
            "",
            List.of(),
            unbound,
            null,
            true,
            Probes.hex(Probes.takeCovered(table)),
            Reporter.secondsSince(started),
            null,
            CallTimeout.isOver() ? null : answers,
            new JsonArray()));
  }
}
