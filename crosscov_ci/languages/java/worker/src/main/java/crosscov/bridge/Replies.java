package crosscov.bridge;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import crosscov.protocol.Facts;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The errors that the target raised in the running test, and the functions that gave a result. */
public final class Replies {
  private static final Set<Facts.Refusal> REFUSALS = new LinkedHashSet<>();
  private static final Set<String> ANSWERED = new LinkedHashSet<>();

  private Replies() {}

  static synchronized void note(String function, JsonObject reply) {
    if (reply.get("raises") instanceof JsonObject raised) {
      JsonElement role = raised.get("role");
      REFUSALS.add(
          new Facts.Refusal(
              function,
              raised.get("name").getAsString(),
              role.isJsonNull() ? null : role.getAsString(),
              raised.get("is_deliberate").getAsBoolean()));
    } else {
      ANSWERED.add(function);
    }
  }

  public static synchronized List<Facts.Refusal> takeRefusals() {
    return take(REFUSALS);
  }

  public static synchronized List<String> takeAnswered() {
    return take(ANSWERED);
  }

  private static <T> List<T> take(Set<T> items) {
    List<T> taken = List.copyOf(items);
    items.clear();
    return taken;
  }
}
