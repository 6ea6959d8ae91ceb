package org.example.semver;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VersionsTest {
  @ParameterizedTest
  @CsvSource({"1.0.0-rc, 1.0.0", "1.0.0-2, 1.0.0-11", "1.0.0-9, 1.0.0-a", "1.0.0-a, 1.0.0-b"})
  void ascending(String lower, String higher) {
    assertEquals(-1, Versions.compare(lower, higher));
  }

  @Test
  void buildMetadataIsIgnored() {
    assertEquals(0, Versions.compare("1.0.0+linux", "1.0.0+mac"));
  }

  @Test
  void twoNumbersAreRefused() {
    assertThrows(IllegalArgumentException.class, () -> Versions.compare("1.0", "1.0.0"));
  }

  @Test
  void aPlainVersionIsARelease() {
    assertTrue(Version.parse("1.0.0").isRelease());
  }
}
