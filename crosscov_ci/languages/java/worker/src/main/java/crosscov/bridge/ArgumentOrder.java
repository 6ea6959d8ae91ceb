package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import crosscov.calls.Names;
import crosscov.classfile.ClassNames;
import java.util.List;
import java.util.function.Function;

/** Puts a call's arguments in the order in which the target declares its parameters. */
final class ArgumentOrder {
  private ArgumentOrder() {}

  static JsonObject exchange(Link link, Request request, Function<Request, JsonObject> send) {
    List<Integer> order = link.orders().isEmpty() ? null : link.orders().get(keyOf(request));
    if (order == null) {
      return send.apply(request);
    }
    var arguments = new JsonArray();
    order.forEach(place -> arguments.add(request.args().get(place)));
    JsonObject reply = send.apply(request.with(request.on(), arguments));
    if (reply.get("after") instanceof JsonArray theirs) {
      var after = new JsonArray();
      for (int place = 0; place < order.size(); place++) {
        after.add(theirs.get(order.indexOf(place)));
      }
      reply.add("after", after);
    }
    return reply;
  }

  private static String keyOf(Request request) {
    String call = ClassNames.last(request.owner(), '.') + "." + request.name();
    return Names.canonical(call) + "/" + request.args().size();
  }
}
