package shop;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.ToIntFunction;

public class Basket implements Iterable<Item> {
  public static final int MAX_ITEMS = 3;
  private final List<Item> items = new ArrayList<>();

  public void add(Item item) {
    if (item.price() < 0) {
      throw new IllegalArgumentException("negative price: " + item.price());
    }
    if (items.size() >= MAX_ITEMS) {
      throw new BasketFullException("at most " + MAX_ITEMS + " items");
    }
    items.add(item);
  }

  public int getTotal() {
    return items.stream().mapToInt(Item::price).sum();
  }

  public int discounted(ToIntFunction<Item> discount) {
    int sum = 0;
    for (Item item : items) {
      sum += Math.max(0, item.price() - discount.applyAsInt(item));
    }
    return sum;
  }

  public int size() {
    return items.size();
  }

  @Override
  public Iterator<Item> iterator() {
    return items.iterator();
  }

  @Override
  public String toString() {
    return String.join(", ", items.stream().map(Item::name).toList());
  }
}
