package crosscov.bridge;

import com.google.gson.JsonElement;
import crosscov.calls.Values;
import java.util.ArrayList;
import java.util.List;

/**
 * Copies of collections that objects gave. After {@code cart.getItems().add(x)}, the target's own
 * list must change too.
 */
final class Views {
  /** The host's number for a collection, the copy, and what that last held. */
  private record View(JsonElement number, Object copy, JsonElement contents) {}

  private static final int MOST_KEPT = 4;
  private final List<View> views = new ArrayList<>();
  private final Values values;

  Views(Values values) {
    this.values = values;
  }

  synchronized void add(JsonElement number, Object copy) {
    if (BridgeValues.isMutable(copy)) {
      views.add(new View(number, copy, values.encode(copy)));
    }
    if (views.size() > MOST_KEPT) {
      views.remove(0);
    }
  }

  synchronized void clear() {
    views.clear();
  }

  /** A request for each copy that has changed. */
  synchronized List<Request> takeChanges() {
    List<Request> changes = new ArrayList<>();
    for (int i = 0; i < views.size(); i++) {
      View view = views.get(i);
      JsonElement now = values.encode(view.copy);
      if (!now.equals(view.contents)) {
        views.set(i, new View(view.number, view.copy, now));
        changes.add(
            Request.of(
                "refill",
                Values.tag(BridgeValues.YOURS, view.number),
                "",
                "",
                Values.array(List.of(now))));
      }
    }
    return changes;
  }
}
