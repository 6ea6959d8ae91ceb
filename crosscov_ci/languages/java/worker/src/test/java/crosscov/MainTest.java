package crosscov;

import static org.junit.jupiter.api.Assertions.*;

import com.google.gson.JsonParser;
import crosscov.calls.Signatures;
import org.junit.jupiter.api.Test;

class MainTest {
  @Test
  void aRequestWithAMisspeltKeyIsRefused() {
    var request = JsonParser.parseString("{target: null, libs: []}").getAsJsonObject();
    var error =
        assertThrows(IllegalArgumentException.class, () -> Main.read(request, Signatures.class));
    assertTrue(error.getMessage().endsWith("takes [target, libraries], not [target, libs]"));
  }
}
