package shop;

/** The price is in cents. */
public record Item(String name, int price, Category category) {
  public Item(String name, int price) {
    this(name, price, Category.FOOD);
  }
}
