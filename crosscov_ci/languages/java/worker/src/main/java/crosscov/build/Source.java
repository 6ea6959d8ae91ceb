package crosscov.build;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.tools.SimpleJavaFileObject;

/** A source file, whose text may differ from what is on disk. */
final class Source extends SimpleJavaFileObject {
  final Path path;
  final String text;

  Source(Path path, String text) {
    super(path.toUri(), Kind.SOURCE);
    this.path = path;
    this.text = text;
  }

  /** Reads UTF-8 or UTF-16, with or without a mark, and otherwise Windows-1252. */
  static Source read(String file) throws IOException {
    byte[] bytes = Files.readAllBytes(Path.of(file));
    boolean isWide = bytes.length > 1 && (bytes[0] & 0xfe) == 0xfe && (bytes[1] & 0xfe) == 0xfe;
    String text;
    try {
      Charset charset = isWide ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8;
      text = charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException legacy) {
      text = new String(bytes, Charset.forName("windows-1252"));
    }
    return new Source(Path.of(file), text.startsWith("\ufeff") ? text.substring(1) : text);
  }

  @Override
  public CharSequence getCharContent(boolean ignoreEncodingErrors) {
    return text;
  }

  @Override
  public String getName() {
    return path.toString();
  }
}
