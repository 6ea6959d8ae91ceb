public final class Roman {
  private static final String[][] DIGITS = {
    {"", "C", "CC", "CCC", "CD", "D", "DC", "DCC", "DCCC", "CM"},
    {"", "X", "XX", "XXX", "XL", "L", "LX", "LXX", "LXXX", "XC"},
    {"", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"},
  };

  public static String toRoman(int n) {
    if (n <= 0) {
      throw new IllegalArgumentException("not positive");
    }
    if (n >= 4000) {
      throw new IllegalArgumentException("too large");
    }
    return "M".repeat(n / 1000)
        + DIGITS[0][n / 100 % 10]
        + DIGITS[1][n / 10 % 10]
        + DIGITS[2][n % 10];
  }

  public static int fromRoman(String text) {
    for (int n = 1; n < 4000; n++) {
      if (toRoman(n).equals(text)) {
        return n;
      }
    }
    throw new NumberFormatException(text);
  }
}
