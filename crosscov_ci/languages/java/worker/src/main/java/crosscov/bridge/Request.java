package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;

/** One request over the bridge. docs/architecture.md explains its keys. */
record Request(
    String action,
    JsonElement on,
    String owner,
    String name,
    boolean isApi,
    JsonArray args,
    JsonArray defaults,
    boolean isVariadic) {
  static Request of(String action, JsonElement on, String owner, String name, JsonArray args) {
    return new Request(action, on, owner, name, false, args, new JsonArray(), false);
  }

  static Request read(JsonObject json) {
    return new Request(
        json.get("do").getAsString(),
        json.get("on"),
        json.get("owner").getAsString(),
        json.get("name").getAsString(),
        json.get("is_api").getAsBoolean(),
        json.getAsJsonArray("args"),
        json.getAsJsonArray("defaults"),
        false);
  }

  JsonObject write() {
    var json = new JsonObject();
    json.addProperty("do", action);
    json.add("on", on);
    json.addProperty("owner", owner);
    json.addProperty("name", name);
    json.addProperty("is_api", isApi);
    json.add("args", args);
    json.add("defaults", defaults);
    json.addProperty("is_variadic", isVariadic);
    return json;
  }

  Request withName(String other) {
    return new Request(action, on, owner, other, isApi, args, defaults, isVariadic);
  }

  Request with(JsonElement receiver, JsonArray arguments) {
    return new Request(action, receiver, owner, name, isApi, arguments, defaults, isVariadic);
  }
}
