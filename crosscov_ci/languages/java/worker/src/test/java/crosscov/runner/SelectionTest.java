package crosscov.runner;

import static org.junit.jupiter.api.Assertions.*;

import java.util.Set;
import org.junit.jupiter.api.Test;

class SelectionTest {
  @Test
  void oneInvocationSelectsItsMethodAndClassAndNoOtherInvocation() {
    var selection = new Selection(Set.of("a.T#each[2]"), Set.of());
    assertTrue(
        selection.wantsClass("a.T")
            && selection.wants("a.T#each")
            && selection.wants("a.T#each[2]"));
    assertFalse(selection.wants("a.T#each[1]") || selection.wantsClass("a.U"));
  }

  @Test
  void skippingAClassSkipsItsTests() {
    var selection = new Selection(null, Set.of("a.T"));
    assertFalse(selection.wants("a.T#one"));
    assertTrue(selection.wants("a.U#one"));
  }
}
