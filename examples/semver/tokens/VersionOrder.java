package tokens;

import java.util.ArrayList;
import java.util.List;

public class VersionOrder {
  public int order(CharSequence first, CharSequence second) {
    List<String> a = tokens(first);
    List<String> b = tokens(second);
    for (int i = 0; i < Math.min(a.size(), b.size()); i++) {
      int difference = difference(a.get(i), b.get(i));
      if (difference != 0) {
        return difference < 0 ? -1 : 1;
      }
    }
    int longer = Integer.compare(a.size(), b.size());
    return Math.min(a.size(), b.size()) == 3 ? -longer : longer;
  }

  private List<String> tokens(CharSequence version) {
    List<String> tokens = new ArrayList<>();
    StringBuilder token = new StringBuilder();
    for (char c : (version + ".").toCharArray()) {
      if (c == '.' || c == '-' && tokens.size() == 2) {
        tokens.add(token.toString());
        token.setLength(0);
      } else {
        token.append(c);
      }
    }
    if (tokens.size() < 3 || !tokens.subList(0, 3).stream().allMatch(this::isNumber)) {
      throw new IllegalArgumentException("expected three numbers in " + version);
    }
    return tokens;
  }

  private int difference(String a, String b) {
    if (isNumber(a)) {
      return isNumber(b) ? Long.valueOf(a).compareTo(Long.valueOf(b)) : -1;
    }
    return isNumber(b) ? 1 : a.compareTo(b);
  }

  private boolean isNumber(String token) {
    return !token.isEmpty() && token.chars().allMatch(Character::isDigit);
  }
}
