package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.junit.jupiter.api.Test;

class BasketTest {
  private final Basket basket = new Basket();

  @Test
  void listsItsItems() {
    for (int i = 1; i <= Basket.MAX_ITEMS; i++) {
      basket.add(new Item("book " + i, 500, Category.BOOK));
    }
    assertEquals("book 1, book 2, book 3", basket.toString());
    assertEquals(1500, basket.getTotal());
    assertEquals(Category.BOOK, basket.iterator().next().category());
  }

  @Test
  void aDiscountMakesNothingCheaperThanFree() {
    basket.add(new Item("bun", 50));
    assertEquals(0, basket.discounted(item -> 2 * item.price()));
  }

  @Test
  void aPriceCannotBeNegative() {
    var error = assertThrows(IllegalArgumentException.class, () -> basket.add(new Item("bun", -1)));
    assertEquals("negative price: -1", error.getMessage());
  }
}
