package slug;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class SlugTest {
  @Test
  void ignoresSpacesAtBothEnds() {
    assertEquals("spaced-out", Slug.slugify("  Spaced   out ", 40));
  }

  @Test
  void dropsAccents() {
    assertEquals("senor-nino", Slug.slugify("Se\u00f1or Ni\u00f1o", 40));
  }

  @Test
  void spellsOutAnAmpersand() {
    assertEquals("salt-and-pepper", Slug.slugify("Salt & Pepper", 40));
  }
}
