"""Each test in the donor's suite is named for the outcome that it must have on every sibling."""

import re

import pytest

SUITE = """
package one;

import static org.junit.jupiter.api.Assertions.*;
import java.util.*;
import java.util.function.*;
import org.junit.jupiter.api.*;
import org.junit.jupiter.params.*;
import org.junit.jupiter.params.provider.*;

class CalcTest {
  static final int TWICE = 2 * Calc.SMALL;
  Extra unusedField;

  @Test void passed() { assertEquals(3, Calc.add(1, 2)); }
  @Test void passedInstance() { assertEquals(1, new Calc().next()); }
  @Test void passedPackagePrivate() { assertEquals(7, Calc.shared()); }
  @Test void passedReference() { IntBinaryOperator add = Calc::add; assertEquals(3, add.applyAsInt(1, 2)); }
  @Test void passedBoundReference() { Supplier<Calc> make = Calc::new; IntSupplier next = make.get()::next; assertEquals(1, next.getAsInt()); }
  @Test void passedInPlace() { int[] values = {2, 1}; Calc.sort(values); assertArrayEquals(new int[] {1, 2}, values); }
  @Test void passedThrows() { assertThrows(ArithmeticException.class, () -> Calc.divide(1, 0)); }
  @Test void passedResource() { Calc.add(1, 1); assertNotNull(getClass().getResource("data.txt")); }
  @Test void passedWorkingFolder() throws Exception {
    Calc.add(1, 1);
    assertTrue(new java.io.File("tests/one/data.txt").exists());
    assertEquals("x", java.nio.file.Files.readString(java.nio.file.Path.of("../alpha/tests/one/data.txt")));
  }
  @Test void passedSwitch() { switch (Calc.add(1, 1)) { case Calc.SMALL: break; default: fail(); } }
  @Test void passedEnumSwitch() { switch (Calc.Mode.FAST) { case FAST: break; case RARE: fail(); } }
  @ParameterizedTest @ValueSource(ints = TWICE) void passedConstantInAnnotation(int n) { assertEquals(4, Calc.add(n, 0)); }
  @ParameterizedTest @MethodSource("one.CalcTest#numbers") void passedNamedSource(int n) { assertEquals(n, Calc.add(n, 0)); }
  static List<Integer> numbers() { return List.of(1); }
  @Test void passedShortenedInPlace() { var all = new LinkedList<>(List.of(1, 2)); Calc.dropFirst(all); assertEquals(List.of(2), all); }
  @Test void passedLambda() { assertEquals(2, Calc.apply(n -> n + 1)); }
  static class Same implements Calc.Rule { public int add(int n) { return n; } }
  @Test void passedOverride() { var rule = new Same() { public int add(int n) { return super.add(n) + 1; } }; assertEquals(rule.add(1), Calc.apply(rule)); }
  @Test void failed() { assertEquals("alpha", Calc.who()); }
  @Test void failedInlinedConstant() { assertEquals("alpha", Calc.NAME); }
  @Test void failedByName() throws Exception { assertEquals("alpha", Class.forName("one.Calc").getField("NAME").get(null)); }
  @Test void failedBeforeAMissingName() { assertEquals("alpha", Calc.who()); Calc.extra(); }
  @Test void failedFirstInAssertAll() { assertAll(() -> assertEquals("alpha", Calc.who()), () -> Calc.internal()); }
  @Test void unsupported() { Calc.extra(); }
  @Test void unsupportedReference() { Runnable extra = Calc::extra; extra.run(); }
  @Test void unsupportedSwallowed() { assertThrows(Throwable.class, () -> Calc.refuse()); }
  @Test void unsupportedOverload() { assertEquals(6, Calc.add(1, 2, 3)); }
  @Test void unsupportedConstructor() { new Calc("text"); }
  @Test void unsupportedConstant() { assertEquals(5, Calc.LIMIT); }
  @Test void unsupportedEnumConstant() { assertNotNull(Calc.Mode.RARE); }
  @Test void unsupportedException() { assertThrows(CalcException.class, () -> Calc.check()); }
  @Test void unsupportedCatch() { try { Calc.check(); fail(); } catch (CalcException expected) {} }
  @Test void unsupportedIllTyped() { RuntimeException shared = new Trouble(); assertNull(shared.getMessage()); }
  @ParameterizedTest @MethodSource("missing") void unsupportedSource(int n) { Calc.add(n, n); }
  static List<Integer> missing() { return List.of(Calc.LIMIT); }
  @Test void privatePackagePrivate() { assertEquals(1, Calc.internal()); }
  @Test void privateInAssertAll() { assertAll(() -> Calc.add(1, 1), () -> Calc.internal()); }
  @Test void privateOverride() { assertEquals(5, new Calc() { @Override int step() { return 5; } }.next()); }
  @Test void passedHelper() { assertNotNull(new Extra()); Calc.add(1, 1); }
  @Test void passedHelperSubclass() { assertNotNull(new Extra() {}); Calc.add(1, 1); }
  @Test void privateReflection() throws Exception { Calc.class.getDeclaredMethod("hidden"); }
  @Test void privateListed() { assertEquals("alpha", Calc.who()); }
}

class OtherTest {
  @Test void privateNeverReaches() { assertEquals(2, 1 + 1); }
}
"""
DONOR = """
package one;
public class Calc {
  public enum Mode { FAST, RARE }
  public static final String NAME = "alpha";
  public static final int LIMIT = 5, SMALL = 2;
  int count;
  public Calc() {}
  public Calc(String text) {}
  public int next() { return count += step(); }
  int step() { return 1; }
  public interface Rule { int add(int n); }
  public static int apply(Rule rule) { return rule.add(1); }
  public static void dropFirst(java.util.List<Integer> all) { all.remove(0); }
  public static String who() { return "alpha"; }
  public static int add(int a, int b) { return a + b; }
  public static int add(int a, int b, int c) { return a + b + c; }
  public static int divide(int a, int b) { return a / b; }
  public static void sort(int[] values) { java.util.Arrays.sort(values); }
  public static void extra() {}
  public static void refuse() { throw new IllegalStateException(); }
  public static void check() { throw new CalcException(); }
  static int shared() { return 7; }
  static int internal() { return 1; }
  private static void hidden() {}
}
"""
SIBLING = """
package PACKAGE;
public class Calc {
  public enum Mode { FAST }
  public static final String NAME = "sibling";
  public static final int SMALL = 2;
  public int next() { return 1; }
  public interface Rule { int add(int n); }
  public static int apply(Rule rule) { return rule.add(1); }
  public static void dropFirst(java.util.ArrayList<Integer> all) { all.remove(0); }
  public static String who() { return "sibling"; }
  public static int add(int a, int b) { return a + b; }
  public static int divide(int a, int b) { return a / b; }
  public static void sort(int[] values) { java.util.Arrays.sort(values); }
  public static void check() { throw new IllegalArgumentException(); }
  static int shared() { return 7; }
}
"""
TROUBLE = "package PACKAGE; public class Trouble extends Exception {}"
RESHAPED = (
    SIBLING.replace("PACKAGE", "three")
    .replace("class Calc", "class Sums")
    .replace("static int add(int a, int b)", "long plus(long a, Integer b)")
    .replace("add(", "plus(")
    .replace("static String who", "CharSequence who")
    .replace("public int next", "public static Integer next")
    .replace(
        "int[] values) { java.util.Arrays",
        "java.util.List<Integer> values) { java.util.Collections",
    )
)
NAMES = re.findall(r"void ((?:passed|failed|unsupported|private)\w*)\(", SUITE)


@pytest.fixture(scope="module")
def run(new_project):
    files = {
        "crosscov.yml": """
            reruns: 0
            groups:
              g:
                language: java
                api: one.Calc
                implementations:
                  alpha: {path: alpha, private-tests: "*Listed"}
                  same: {path: same}
                  moved: {path: moved, api: two.Calc}
                  reshaped: {path: reshaped, api: three.Sums, names: {add: plus}}
        """,
        "alpha/one/Calc.java": DONOR,
        "alpha/one/Extra.java": "package one; public class Extra {}",
        "alpha/one/Trouble.java": "package one; public class Trouble extends RuntimeException {}",
        "alpha/one/CalcException.java": "package one; public class CalcException extends RuntimeException {}",
        "alpha/tests/one/CalcTest.java": SUITE,
        "alpha/tests/one/data.txt": "x",
        "same/Calc.java": SIBLING.replace("PACKAGE", "one"),
        "moved/src/main/java/two/Calc.java": SIBLING.replace("PACKAGE", "two"),
        "reshaped/Sums.java": RESHAPED,
    }
    for folder, package in {
        "same": "one",
        "moved/src/main/java/two": "two",
        "reshaped": "three",
    }.items():
        files[f"{folder}/Trouble.java"] = TROUBLE.replace("PACKAGE", package)
    return new_project().write(files).run()


@pytest.mark.parametrize("target", ["alpha", "same", "moved", "reshaped"])
def test_outcomes(run, target):
    found = {
        test.partition("[")[0]: outcome for test, outcome in run.outcomes("alpha", target).items()
    }
    expected = {
        name: "passed" if target == "alpha" else re.match("[a-z]+", name)[0] for name in NAMES
    }
    assert found == expected, [test.message for test in run.tests("alpha", target).values()]


@pytest.mark.parametrize("target", ["same", "moved", "reshaped"])
@pytest.mark.parametrize("test", ["failed", "failedInlinedConstant", "failedByName"])
def test_the_value_is_the_targets(run, target, test):
    assert "but was: <sibling>" in run.tests("alpha", target)[test].message


def test_missing_api_is_named(run):
    assert {finding.lacks for finding in run.findings if finding.target == "same"} >= {
        *("Calc.extra", "Calc.add(int, int, int)", "new Calc(String)"),
        *("Calc.LIMIT", "Calc.Mode.RARE", "CalcException"),
    }


def test_a_common_suite_needs_no_sibling_with_the_groups_names(project):
    project.write(
        {
            "crosscov.yml": """
                groups:
                  g:
                    language: java
                    api: spec.Stack
                    common-tests: spec
                    implementations:
                      renamed: {path: Pile.java, api: Pile, names: {push: put}}
                      adapted: {path: adapted, api: lib.Box, adapter: Stack.java}
                      jdk: {api: java.util.ArrayDeque}
                      library: {artifact: "org.apache.commons:commons-collections4:4.4", api: org.apache.commons.collections4.ArrayStack}
            """,
            "Pile.java": "public class Pile { Object top; public void put(Object x) { top = x; } public Object pop() { return top; } }",
            "adapted/Box.java": "package lib; public class Box { public static int wrong() { return 2; } }",
            "Stack.java": "package spec; public class Stack { public void push(Object x) {} public Object pop() { return lib.Box.wrong(); } }",
            "spec/StackTest.java": """
                package spec;
                public class StackTest {
                  @org.junit.Test public void lifo() { Stack s = new Stack(); s.push(1); org.junit.Assert.assertEquals(1, s.pop()); }
                }
            """,
        }
    )
    run = project.run()
    outcomes = {
        name: run.outcomes("common", name)["lifo"]
        for name in ("renamed", "adapted", "jdk", "library")
    }
    assert outcomes == {
        "renamed": "passed",
        "adapted": "failed",
        "jdk": "passed",
        "library": "passed",
    }
    assert run.implementation("jdk").coverage is None
    assert run.implementation("library").coverage.common.statements.covered > 0


def test_siblings_that_are_packages_of_one_tree_and_share_a_class(project):
    project.write(
        {
            "crosscov.yml": "groups:\n  g: {language: java, api: old, common-tests: spec, discover: [old, fresh]}",
            "old/Node.java": "package old; public class Node { public int value = 1; }",
            "old/Node.class": "stale",
            "old/Walk.java": "package old; public class Walk { public static int first(Node n) { return n.value; } }",
            "old/Only.java": "package old; public class Only { public static int one() { return 1; } }",
            "fresh/Walk.java": "package fresh; public class Walk extends Base { public static int first(old.Node n) { return 2; } }",
            "fresh/Base.java": "package fresh; public abstract class Base { public int inherited() { return 1; } }",
            "fresh/walk.cases.jsonl": '{"id": "inherited", "call": "Walk.inherited", "returns": 1}',
            "spec/WalkTest.java": """
                package spec;
                import static org.junit.Assert.*;
                public class WalkTest {
                  @org.junit.Test public void first() { assertEquals(1, old.Walk.first(new old.Node())); }
                  @org.junit.Test public void only() { assertEquals(1, old.Only.one()); }
                }
            """,
        }
    )
    run = project.run()
    assert run.outcomes("common", "old") == {"first": "passed", "only": "passed"}
    assert run.outcomes("common", "fresh") == {"first": "failed", "only": "unsupported"}
    assert run.outcomes("fresh", "fresh") == {"inherited": "passed"}
