import static org.junit.jupiter.api.Assertions.assertEquals;

import org.example.semver.Versions;
import org.junit.jupiter.api.Test;

class SpecTest {
  @Test
  void equalVersions() {
    assertEquals(0, Versions.compare("1.2.3", "1.2.3"));
  }

  @Test
  void numbersAreNotText() {
    assertEquals(-1, Versions.compare("1.9.0", "1.10.0"));
  }
}
