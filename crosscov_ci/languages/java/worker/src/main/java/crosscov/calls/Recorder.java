package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.math.BigDecimal;
import java.util.List;

/** Writes down the calls that a test makes at the API, as seeds for {@code augment}. */
public final class Recorder {
  /** How a call site is recorded. With no name, it is a call that no case could make. */
  public record Label(String name, boolean isNew) {}

  /** The call itself. */
  public interface Call {
    Object make() throws Throwable;
  }

  /** Writes a record, or an object whose constructor's call was recorded, as {@code $new}. */
  private static final class ArgumentValues extends Values {
    @Override
    protected JsonElement encode(Object value, int depth) {
      if (value instanceof BigDecimal) {
        return StandardValues.tagged(StandardValues.write(value));
      }
      JsonElement encoded = super.encode(value, depth);
      Integer step = value == null ? null : stepOf(value);
      JsonElement given =
          value instanceof Record && encoded instanceof JsonObject tagged
              ? tagged.get(Tags.FIELDS)
              : null;
      if (step != null
          && calls.get(step) instanceof JsonObject made
          && made.get("is_new").getAsBoolean()) {
        given = made.get("args");
      }
      return given == null
          ? encoded
          : tag(
              Tags.NEW, array(List.of(new JsonPrimitive(value.getClass().getSimpleName()), given)));
    }
  }

  private static final int MOST_CALLS = 2000;
  private static JsonArray calls = new JsonArray();
  private static Values values = new ArgumentValues();

  private Recorder() {}

  /** The calls since the last time. */
  public static JsonArray take() {
    JsonArray taken = calls;
    calls = new JsonArray();
    values = new ArgumentValues();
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
            && !given.toString().contains('"' + Tags.OBJECT + '"');
    calls.add(isCase ? entry : null);
    Object result = call.make();
    values.encodeResult(result, index, label.isNew);
    return result;
  }
}
