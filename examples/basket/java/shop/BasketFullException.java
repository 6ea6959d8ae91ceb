package shop;

public class BasketFullException extends RuntimeException {
  BasketFullException(String message) {
    super(message);
  }
}
