public class Fare {
  public static int price(int age, int people) {
    if (people < 1) {
      throw new IllegalArgumentException("nobody travels");
    }
    return age < 5 ? 0 : people * (people >= 10 ? 8 : 10);
  }

  public static Object echo(Object value) {
    return value;
  }

  public static class Card {
    private int credit;

    public Card(int credit) {
      this.credit = credit;
    }

    public int pay(int amount) {
      return credit -= amount;
    }
  }
}
