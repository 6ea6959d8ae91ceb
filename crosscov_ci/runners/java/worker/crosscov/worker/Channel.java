package crosscov.worker;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.Map;

/** Lines of JSON to the runner. docs/architecture.md lists the events. */
public final class Channel {
  public static final Gson JSON = new GsonBuilder().serializeNulls().create();

  private final FileOutputStream pipe;

  Channel(String descriptor) throws IOException {
    pipe = new FileOutputStream("/dev/fd/" + descriptor);
  }

  /** {@code fields} are names and values in turn. */
  public synchronized void send(String event, Object... fields) {
    Map<Object, Object> message = new LinkedHashMap<>(Map.of("event", event));
    for (int i = 0; i < fields.length; i += 2) {
      message.put(fields[i], fields[i + 1]);
    }
    try {
      pipe.write((escapeSurrogates(JSON.toJson(message)) + "\n").getBytes(StandardCharsets.UTF_8));
    } catch (IOException runnerIsGone) {
      halt(1);
    }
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
