package crosscov;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.function.ThrowingConsumer;

/** The examples on which crosscov and all of its workers must agree. */
public final class Vectors {
  private Vectors() {}

  public static JsonElement read(String section) throws IOException {
    String text = Files.readString(Path.of(System.getProperty("vectors")));
    return JsonParser.parseString(text).getAsJsonObject().get(section);
  }

  public static Stream<DynamicTest> each(String section, ThrowingConsumer<JsonObject> test)
      throws IOException {
    var vectors =
        read(section).getAsJsonArray().asList().stream().map(JsonElement::getAsJsonObject);
    return DynamicTest.stream(vectors, Object::toString, test);
  }
}
