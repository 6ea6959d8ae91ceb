package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.List;

/** Writes down the calls that a test makes at the API, for replay in another language. */
public final class Recorder {
  /** How a call site is recorded: under this name, or not at all for this reason. */
  public record Label(String name, boolean isNew, boolean isVoid, String reason) {}

  /** The call itself. */
  public interface Call {
    Object make() throws Throwable;
  }

  private static final int MOST_CALLS = 2000;

  private static JsonArray calls = new JsonArray();
  private static Values values = new Values();

  private Recorder() {}

  /** The calls since the last time. */
  public static JsonArray take() {
    JsonArray taken = calls;
    calls = new JsonArray();
    values = new Values();
    return taken;
  }

  public static Object record(Label label, Object receiver, List<Object> arguments, Call call)
      throws Throwable {
    int index = calls.size();
    JsonElement before = values.encode(arguments);
    Integer on = receiver == null ? null : values.stepOf(receiver);
    String reason = label.reason;
    if (index >= MOST_CALLS) {
      reason = "it makes more than " + MOST_CALLS + " calls";
    } else if (reason == null && receiver != null && on == null) {
      reason = "it calls `" + label.name + "` on an object that was made outside the test";
    } else if (reason == null && before.toString().contains(Values.object(null).toString())) {
      reason = "it gives `" + label.name + "` an argument that is not a plain value";
    }
    var entry = new JsonObject();
    if (index <= MOST_CALLS) {
      calls.add(entry);
    }
    if (reason != null) {
      entry.addProperty("obstacle", reason);
      return call.make();
    }
    entry.addProperty("name", label.name);
    entry.add("args", before);
    entry.addProperty("is_new", label.isNew);
    entry.addProperty("is_void", label.isVoid);
    entry.addProperty("on", on);
    entry.addProperty("raises", true);
    Object result = call.make();
    entry.remove("raises");
    entry.add("returns", values.encodeResult(result, index, label.isNew));
    if (!values.encode(arguments).equals(before)) {
      entry.add("after", values.encode(arguments));
    }
    return result;
  }
}
