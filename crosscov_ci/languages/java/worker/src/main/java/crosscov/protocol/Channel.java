package crosscov.protocol;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import com.google.gson.JsonSerializer;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;

/** Sends events to crosscov, as lines of JSON. {@code model/messages.py} explains them. */
public final class Channel {
  /** {@code classPath} is written {@code class_path}, and {@code TIMED_OUT} {@code timed-out}. */
  public static final Gson JSON =
      new GsonBuilder()
          .serializeNulls()
          .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
          .registerTypeHierarchyAdapter(
              Enum.class,
              (JsonSerializer<Enum<?>>)
                  (value, type, context) ->
                      new JsonPrimitive(value.name().toLowerCase(Locale.ROOT).replace('_', '-')))
          .create();

  private final OutputStream pipe;

  public Channel(OutputStream pipe) {
    this.pipe = pipe;
  }

  public void loading(String id) {
    send("loading", Map.of("id", id));
  }

  public void notLoaded(Facts facts) {
    send("not-loaded", facts);
  }

  public void started(String id) {
    send("started", Map.of("id", id));
  }

  public void finished(Facts facts) {
    send("finished", facts);
  }

  public void answered(String goals, long microseconds, JsonElement answers) {
    write(
        ("=" + goals + " " + microseconds + " " + escapeSurrogates(answers.toString()) + ";\n")
            .getBytes(StandardCharsets.UTF_8));
  }

  public void covered(String goals) {
    send("covered", Map.of("goals", goals));
  }

  public void done() {
    send("done", Map.of());
  }

  public void ended(String output) {
    send("ended", Map.of("status", 0, "output", output));
  }

  public void reply(Object value) {
    send("reply", Collections.singletonMap("value", value));
  }

  public void refused(String message) {
    send("refused", Map.of("message", message));
  }

  private void send(String event, Object fields) {
    JsonObject message = JSON.toJsonTree(fields).getAsJsonObject();
    message.addProperty("event", event);
    write(line(message));
  }

  private synchronized void write(byte[] line) {
    try {
      pipe.write(line);
    } catch (IOException runnerIsGone) {
      halt(1);
    }
  }

  public static byte[] line(JsonObject message) {
    return (escapeSurrogates(message.toString()) + "\n").getBytes(StandardCharsets.UTF_8);
  }

  /** Half of a pair is a valid Java string, but has no UTF-8. */
  private static String escapeSurrogates(String json) {
    var text = new StringBuilder(json.length());
    for (char c : json.toCharArray()) {
      text =
          Character.isSurrogate(c)
              ? text.append("\\u").append(Integer.toHexString(c))
              : text.append(c);
    }
    return text.toString();
  }

  /** Ends the worker and what it started. The runner starts another if it needs one. */
  public static void halt(int status) {
    killDescendants();
    Runtime.getRuntime().halt(status);
  }

  public static void killDescendants() {
    ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
  }
}
