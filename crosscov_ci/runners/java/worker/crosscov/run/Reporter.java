package crosscov.run;

import crosscov.bind.Binding;
import crosscov.bind.Classes;
import crosscov.bind.Ledger;
import crosscov.call.Recorder;
import crosscov.worker.Channel;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.TestPlan;

/** Turns the JUnit Platform's events into the worker's, with what each test executed. */
final class Reporter implements TestExecutionListener {
  private record Finished(
      TestIdentifier test, String id, double seconds, BitSet covered, boolean reached) {}

  final TestIds ids;

  private final Cell cell;
  private final Probes.Table table;
  private final Selection selection;
  private final Channel events;
  private final Set<String> reported = new HashSet<>();
  private final Set<TestIdentifier> setUpsThatReach = new HashSet<>();
  private TestPlan plan;
  private Finished lastPassed;
  private long startedAt;

  Reporter(Cell cell, Binding binding, Probes.Table table, Selection selection, Channel events) {
    this.cell = cell;
    this.table = table;
    this.selection = selection;
    this.events = events;
    ids = new TestIds(binding, Classes.in(List.of(cell.suite().classes())));
  }

  @Override
  public void testPlanExecutionStarted(TestPlan started) {
    plan = started;
  }

  @Override
  public synchronized void executionStarted(TestIdentifier test) {
    String id = ids.of(test);
    // What ran since the last test was set-up, on which the rest of the container may rest.
    if (flush()) {
      plan.getParent(test).ifPresent(setUpsThatReach::add);
    }
    if (test.isTest()) {
      Selection.isSuppressing = !selection.wants(id) || reported.contains(id);
      startedAt = System.nanoTime();
    } else {
      Ledger.nextTest();
    }
    if (!id.isEmpty() && !Selection.isSuppressing) {
      events.send(test.isTest() ? "started" : "loading", "id", id);
    }
  }

  @Override
  public synchronized void executionSkipped(TestIdentifier test, String reason) {
    settle(test, Verdict.skipped(reason));
  }

  @Override
  public synchronized void executionFinished(TestIdentifier test, TestExecutionResult result) {
    Thread.interrupted();
    Verdict verdict = Verdict.of(result, test.isTest() ? "failed" : "error", cell);
    String id = ids.of(test);
    if (test.isTest() && !Selection.isSuppressing) {
      BitSet covered = Probes.harvest(table);
      boolean reached = Ledger.takeTouched() | !covered.isEmpty() || restsOnTarget(test);
      if (covered.intersects(table.initialisers())) {
        var loaded = (BitSet) covered.clone();
        loaded.and(table.initialisers());
        events.send("covered", "covered", Probes.hex(loaded));
      }
      var finished =
          new Finished(test, id, (System.nanoTime() - startedAt) / 100_000 / 1e4, covered, reached);
      lastPassed = verdict.outcome().equals("passed") ? finished : lastPassed;
      if (id.endsWith("#initializationError")) { // JUnit 4's word for a class that did not load.
        lose(classOf(id), Verdict.of(result, "error", cell));
      } else {
        finish(finished, verdict);
      }
    } else if (!test.isTest() && result.getStatus() != TestExecutionResult.Status.SUCCESSFUL) {
      settle(test, verdict);
    }
    Selection.isSuppressing = false;
    Ledger.nextTest();
    if (verdict.spoilsJvm() && test.isTest()) {
      Channel.halt(0);
    }
    if (!id.isEmpty()) {
      events.send("loading", "id", classOf(id));
    }
  }

  void lose(String container, Throwable error) {
    lose(container, Verdict.of(TestExecutionResult.failed(error), "error", cell));
  }

  /** Reports what ran outside any test, and returns whether that reached the target. */
  boolean flush() {
    BitSet covered = Probes.harvest(table);
    if (!covered.isEmpty()) {
      events.send("covered", "covered", Probes.hex(covered));
    }
    return Ledger.takeTouched() | !covered.isEmpty();
  }

  /** Gives a verdict on a test or container to everything in it that has none yet. */
  private void settle(TestIdentifier node, Verdict verdict) {
    String id = ids.of(node);
    int before = reported.size();
    List<TestIdentifier> inside =
        plan.getChildren(node).isEmpty() ? List.of(node) : List.copyOf(plan.getDescendants(node));
    for (TestIdentifier test : inside) {
      String testId = ids.of(test);
      if (test.isTest() && selection.wants(testId) && !reported.contains(testId)) {
        finish(new Finished(test, testId, 0, new BitSet(), false), verdict);
      } else if (!test.isTest() && plan.getChildren(test).isEmpty() && selection.wants(testId)) {
        lose(testId, verdict);
      }
    }
    boolean wentUnreported = reported.size() == before && !verdict.outcome().equals("skipped");
    if (wentUnreported && (id.contains("#") || id.isEmpty())) {
      lose(id, verdict); // It may have had more tests to make.
    } else if (wentUnreported && lastPassed != null && lastPassed.id.startsWith(id)) {
      finish(lastPassed, verdict); // It failed after its tests, as in `@AfterAll`.
    }
  }

  private void lose(String container, Verdict verdict) {
    reported.add(container);
    events.send(
        "lost",
        "id",
        container,
        "outcome",
        verdict.outcome(),
        "message",
        verdict.message(),
        "lacks",
        verdict.lacks());
  }

  private void finish(Finished test, Verdict verdict) {
    reported.add(test.id);
    events.send(
        "finished",
        "id",
        test.id,
        "outcome",
        verdict.outcome(),
        "message",
        verdict.message(),
        "lacks",
        verdict.lacks(),
        "wording",
        verdict.isAboutWording(),
        "answers",
        cell.record() ? Recorder.take() : null,
        "seconds",
        test.seconds,
        "covered",
        Probes.hex(test.covered),
        "reached",
        test.reached,
        "fingerprint",
        cell.fingerprints() ? ids.fingerprint(test.test, test.id) : null);
  }

  private boolean restsOnTarget(TestIdentifier test) {
    return setUpsThatReach.contains(test)
        || plan.getParent(test).filter(this::restsOnTarget).isPresent();
  }

  private static String classOf(String id) {
    return id.split("#")[0];
  }
}
