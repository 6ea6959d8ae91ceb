package crosscov.runner;

import com.google.gson.JsonArray;
import crosscov.binding.BindingLog;
import crosscov.bridge.Replies;
import crosscov.calls.Recorder;
import crosscov.classfile.ClassFiles;
import crosscov.measure.Probes;
import crosscov.protocol.Channel;
import crosscov.protocol.Facts;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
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

  private final CellRun cell;
  private final CellClasses classes;
  private final Selection selection;
  private final Channel events;
  private final Set<String> reported = new HashSet<>();
  private final Set<TestIdentifier> setUpsThatReach = new HashSet<>();
  private final Map<TestIdentifier, Facts.SiblingCode> siblingCodeInSetUp = new HashMap<>();
  private final Map<TestIdentifier, Integer> endedChildren = new HashMap<>();
  private final Set<Throwable> reportedSetUps = new HashSet<>();
  private TestPlan plan;
  private Finished lastPassed;
  private long startedAt;

  Reporter(CellRun cell, CellClasses classes, Selection selection, Channel events) {
    this.cell = cell;
    this.classes = classes;
    this.selection = selection;
    this.events = events;
    ids = new TestIds(classes.binding, ClassFiles.in(List.of(cell.suite().classes())));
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
    if (BindingLog.siblingCode() != null) {
      plan.getParent(test)
          .ifPresent(parent -> siblingCodeInSetUp.put(parent, BindingLog.siblingCode()));
    }
    if (test.isTest()) {
      Selection.isSuppressing = !selection.wants(id) || reported.contains(id);
      startedAt = System.nanoTime();
    } else {
      BindingLog.nextTest();
    }
    if (!id.isEmpty() && !Selection.isSuppressing) {
      if (test.isTest()) {
        events.started(id);
      } else {
        events.loading(id);
      }
    }
  }

  @Override
  public synchronized void executionSkipped(TestIdentifier test, String reason) {
    endAllIn(test, TestEnding.skipped(reason));
    announceWhatFollows(test);
  }

  @Override
  public synchronized void executionFinished(TestIdentifier test, TestExecutionResult result) {
    Thread.interrupted();
    TestEnding ending =
        TestEnding.of(result, test.isTest() ? Facts.Phase.BODY : Facts.Phase.SET_UP, cell);
    String id = ids.of(test);
    if (test.isTest() && !Selection.isSuppressing) {
      BitSet covered = classes.takeCovered();
      boolean reached = BindingLog.takeTouched() | !covered.isEmpty() || hasSetUpThatReached(test);
      if (covered.intersects(classes.table.initialisers())) {
        var loaded = (BitSet) covered.clone();
        loaded.and(classes.table.initialisers());
        events.covered(Probes.hex(loaded));
      }
      var finished = new Finished(test, id, secondsSince(startedAt), covered, reached);
      lastPassed =
          ending.ending() == Facts.Ending.PASSED && ending.unbound().isEmpty()
              ? finished
              : lastPassed;
      if (id.endsWith("#initializationError")) { // JUnit 4's word for a class that did not load.
        notLoaded(classOf(id), TestEnding.of(result, Facts.Phase.LOAD, cell));
      } else {
        finish(finished, ending);
      }
      if (result.getStatus() == TestExecutionResult.Status.ABORTED
          && ending.ending() != Facts.Ending.SKIPPED) {
        result.getThrowable().ifPresent(reportedSetUps::add);
      }
    } else if (!test.isTest()) {
      flush(); // Its tear-down is no set-up of the next container.
      // TestNG gives a failed set-up to the tests that needed it, and then to their class.
      boolean isReported = result.getThrowable().filter(reportedSetUps::contains).isPresent();
      if (result.getStatus() != TestExecutionResult.Status.SUCCESSFUL && !isReported) {
        endAllIn(test, ending);
      }
    }
    Selection.isSuppressing = false;
    BindingLog.nextTest();
    if (ending.needsNewJvm() && test.isTest()) {
      Channel.halt(0);
    }
    announceWhatFollows(test);
  }

  /** Says what to blame if the JVM hangs or ends before the next event. */
  private void announceWhatFollows(TestIdentifier ended) {
    TestIdentifier parent = plan.getParent(ended).orElse(null);
    if (parent == null) {
      return;
    }
    boolean isLast =
        endedChildren.merge(parent, 1, Integer::sum) == plan.getChildren(parent).size();
    if (isLast && holdsLastPassed(ids.of(parent))) {
      events.started(lastPassed.id); // Only tear-down is left, as in `@AfterAll`.
    } else if (!ids.of(ended).isEmpty()) {
      events.loading(classOf(ids.of(ended)));
    }
  }

  private boolean holdsLastPassed(String className) {
    return lastPassed != null
        && (lastPassed.id.startsWith(className + "#") || lastPassed.id.startsWith(className + "$"));
  }

  void notLoaded(String container, Throwable error) {
    notLoaded(container, TestEnding.failed(error, Facts.Phase.LOAD, cell));
  }

  /** Reports what ran outside any test, and returns whether that reached the target. */
  boolean flush() {
    BitSet covered = classes.takeCovered();
    if (!covered.isEmpty()) {
      events.covered(Probes.hex(covered));
    }
    return BindingLog.takeTouched() | !covered.isEmpty();
  }

  /** Reports a test's or container's ending for everything in it that has none yet. */
  private void endAllIn(TestIdentifier node, TestEnding ending) {
    String id = ids.of(node);
    int before = reported.size();
    List<TestIdentifier> inside =
        plan.getChildren(node).isEmpty() ? List.of(node) : List.copyOf(plan.getDescendants(node));
    for (TestIdentifier test : inside) {
      String testId = ids.of(test);
      if (test.isTest() && selection.wants(testId) && !reported.contains(testId)) {
        finish(new Finished(test, testId, 0, new BitSet(), false), ending);
      } else if (!test.isTest() && plan.getChildren(test).isEmpty() && selection.wants(testId)) {
        notLoaded(testId, ending);
      }
    }
    boolean wentUnreported = reported.size() == before && ending.ending() != Facts.Ending.SKIPPED;
    if (wentUnreported && (id.contains("#") || id.isEmpty())) {
      notLoaded(id, ending); // It may have had more tests to make.
    } else if (wentUnreported && holdsLastPassed(id)) {
      finish(lastPassed, ending); // It failed after its tests, as in `@AfterAll`.
    }
  }

  private void notLoaded(String container, TestEnding ending) {
    reported.add(container);
    events.notLoaded(
        new Facts(
            container,
            ending.ending(),
            ending.message(),
            ending.failures(),
            ending.unbound(),
            null,
            false,
            "0",
            0,
            null,
            new JsonArray(),
            List.of(),
            List.of()));
  }

  private void finish(Finished test, TestEnding ending) {
    reported.add(test.id);
    Facts.SiblingCode sibling = siblingCodeOf(test.test);
    events.finished(
        new Facts(
            test.id,
            ending.ending(),
            ending.message(),
            ending.failures(),
            ending.unbound(),
            sibling,
            sibling == null ? test.reached : !test.covered.isEmpty(),
            Probes.hex(test.covered),
            test.seconds,
            cell.fingerprints() ? ids.fingerprint(test.test, test.id) : null,
            Recorder.take(),
            Replies.takeRefusals(),
            Replies.takeAnswered()));
  }

  private Facts.SiblingCode siblingCodeOf(TestIdentifier test) {
    var code = siblingCodeInSetUp.getOrDefault(test, BindingLog.siblingCode());
    return code != null ? code : plan.getParent(test).map(this::siblingCodeOf).orElse(null);
  }

  private boolean hasSetUpThatReached(TestIdentifier test) {
    return setUpsThatReach.contains(test)
        || plan.getParent(test).filter(this::hasSetUpThatReached).isPresent();
  }

  static double secondsSince(long nanoseconds) {
    return (System.nanoTime() - nanoseconds) / 100_000 / 1e4;
  }

  private static String classOf(String id) {
    return id.split("#")[0];
  }
}
