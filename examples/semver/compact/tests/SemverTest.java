import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class SemverTest {
  @Test
  void aReleaseFollowsItsCandidate() {
    assertEquals(1, Semver.compare("3.1.0", "3.1.0-rc.1"));
  }

  @Test
  void aBuildNumberChangesNothing() {
    assertEquals(0, Semver.compare("3.1.0+42", "3.1.0"));
  }
}
