import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.junit.jupiter.api.Test;

class RomanTest {
  @Test
  void everyPlace() {
    assertEquals("MMDCCLXVIII", Roman.toRoman(2768));
  }

  @Test
  void zeroHasNoNumeral() {
    assertThrows(IllegalArgumentException.class, () -> Roman.toRoman(0));
  }
}
