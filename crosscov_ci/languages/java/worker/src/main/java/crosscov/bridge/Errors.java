package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import crosscov.calls.Allocation;
import crosscov.calls.Roles;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;

/** Errors that cross the bridge. */
final class Errors {

  private Errors() {}

  static JsonObject describe(Throwable error, JsonArray ownTypes, JsonElement handle) {
    String role = Roles.of(error.getClass());
    var raised = new JsonObject();
    raised.addProperty("name", error.getClass().getSimpleName());
    raised.add("types", ownTypes);
    raised.addProperty("role", role);
    raised.addProperty("is_deliberate", !ownTypes.isEmpty() || Roles.isDeliberate(error));
    raised.addProperty("message", Objects.requireNonNullElse(error.getMessage(), ""));
    raised.add("object", handle);
    return raised;
  }

  /**
   * The class to throw for an error of the other half.
   *
   * @param named this half's class of the same name, or null
   * @param expected what the running test is ready for, and so what the donor throws there
   */
  static Class<?> choose(
      JsonObject raised, Class<?> named, List<Class<?>> expected, Predicate<Class<?>> targetHas) {
    String role = raised.get("role").isJsonNull() ? null : raised.get("role").getAsString();
    Class<?> natural = named != null ? named : Roles.classFor(role);
    if (expected.stream().anyMatch(wanted -> wanted.isAssignableFrom(natural))) {
      return natural;
    }
    for (Class<?> wanted : expected) {
      boolean isAlike;
      if (named != null) {
        isAlike = named.isAssignableFrom(wanted);
      } else if (role != null && Roles.of(wanted) != null) {
        isAlike = role.equals(Roles.of(wanted));
      } else {
        boolean isRefusal =
            !raised.getAsJsonArray("types").isEmpty()
                || role == null
                || List.of("argument", "state", "unsupported").contains(role);
        isAlike =
            isRefusal
                && raised.get("is_deliberate").getAsBoolean()
                && wanted != AssertionError.class;
      }
      if (isAlike && !targetHas.test(wanted)) { // If it has that class, it chose another.
        return wanted;
      }
    }
    return natural;
  }

  /** Throws even a checked exception. */
  @SuppressWarnings("unchecked")
  static <T extends Throwable> RuntimeException rethrow(Throwable error) throws T {
    throw (T) error;
  }

  static Throwable errorFor(JsonObject raised, Peer peer) {
    JsonObject object = raised.get("object") instanceof JsonObject given ? given : new JsonObject();
    if (object.has(BridgeValues.YOURS)) { // It came from a callback, through the other half.
      return (Throwable) peer.values.ownObject(object.get(BridgeValues.YOURS).getAsInt());
    }
    Class<?> named =
        raised.getAsJsonArray("types").asList().stream()
            .<Class<?>>map(name -> peer.classNamed(name.getAsString()))
            .filter(
                type ->
                    type != null
                        && Throwable.class.isAssignableFrom(type)
                        && !Modifier.isAbstract(type.getModifiers()))
            .findFirst()
            .orElse(null);
    Throwable error =
        Allocation.error(peer.chooseError(raised, named), raised.get("message").getAsString());
    return object.has(BridgeValues.HANDLE)
        ? peer.foreign.adopt(error, object.getAsJsonObject(BridgeValues.HANDLE))
        : error;
  }
}
