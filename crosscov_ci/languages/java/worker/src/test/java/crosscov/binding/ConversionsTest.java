package crosscov.binding;

import static org.junit.jupiter.api.Assertions.*;

import java.util.List;
import org.junit.jupiter.api.Test;

class ConversionsTest {
  @Test
  void aNumberIsConvertedOnlyIfNothingIsLost() {
    assertEquals(3L, Conversions.convert(3, long.class));
    assertEquals(3, Conversions.convert(3.0, int.class));
    assertSame(Conversions.IMPOSSIBLE, Conversions.convert(3.5, int.class));
    assertSame(Conversions.IMPOSSIBLE, Conversions.convert((1L << 53) + 1, double.class));
    assertSame(Conversions.IMPOSSIBLE, Conversions.convert(null, int.class));
  }

  @Test
  void listsAndArraysStandForEachOther() {
    assertArrayEquals(new long[] {1, 2}, (long[]) Conversions.convert(List.of(1, 2), long[].class));
    assertEquals(List.of(1, 2), Conversions.convert(new int[] {1, 2}, List.class));
    assertSame(Conversions.IMPOSSIBLE, Conversions.convert(List.of("1"), int[].class));
  }

  @Test
  void wideningIsCloserThanBoxing() {
    assertTrue(
        Conversions.distance(int.class, long.class)
            < Conversions.distance(int.class, Integer.class));
  }
}
