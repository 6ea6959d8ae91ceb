package tokens;

import static org.junit.Assert.assertEquals;

import org.junit.Test;

public class VersionOrderTest {
  private final VersionOrder versions = new VersionOrder();

  @Test
  public void majorCountsMost() {
    assertEquals(1, versions.order("2.0.0", "1.99.99"));
  }

  @Test
  public void moreFieldsComeLater() {
    assertEquals(1, versions.order("1.0.0-alpha.1", "1.0.0-alpha"));
  }

  @Test
  public void wordsComeAfterNumbers() {
    assertEquals(1, versions.order("1.0.0-beta", "1.0.0-7"));
  }

  @Test(expected = IllegalArgumentException.class)
  public void lettersAreNoPatch() {
    versions.order("1.0.x", "1.0.0");
  }
}
