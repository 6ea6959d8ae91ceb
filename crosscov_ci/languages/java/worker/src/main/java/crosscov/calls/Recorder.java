package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.List;

/** Writes down the calls that a test makes at the API, as seeds for {@code augment}. */
public final class Recorder {
  /** How a call site is recorded. With no name, it is a call that no case could make. */
  public record Label(String name, boolean isNew) {}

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
    if (index >= MOST_CALLS) {
      return call.make();
    }
    JsonElement given = values.encode(arguments);
    Integer on = receiver == null ? null : values.stepOf(receiver);
    var entry = new JsonObject();
    entry.addProperty("name", label.name);
    entry.add("args", given);
    entry.addProperty("is_new", label.isNew);
    entry.addProperty("on", on);
    boolean isCase =
        label.name != null
            && (receiver == null || on != null)
            && !given.toString().contains(Values.object(null).toString());
    calls.add(isCase ? entry : null);
    Object result = call.make();
    values.encodeResult(result, index, label.isNew);
    return result;
  }
}
