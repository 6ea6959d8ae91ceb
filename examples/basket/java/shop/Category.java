package shop;

public enum Category {
  FOOD,
  BOOK
}
