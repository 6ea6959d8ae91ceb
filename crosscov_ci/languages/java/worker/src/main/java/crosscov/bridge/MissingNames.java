package crosscov.bridge;

import crosscov.binding.Binding;
import crosscov.binding.BindingLog;
import crosscov.calls.Lookup;
import crosscov.protocol.Unbound;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.objectweb.asm.Type;

/** Says what a test was after, when the target's host finds something lacking. */
final class MissingNames {
  private static final Pattern IDIOMS =
      Pattern.compile("(new|to)?[bB]uilder|clone|(parallelS|s)tream|forEach|spliterator");

  private static final Pattern FRAMEWORKS =
      Pattern.compile(
          "(org\\.(junit|opentest4j|assertj|hamcrest|testng|mockito)|com\\.google\\.common\\.truth)\\..*");

  private MissingNames() {}

  static Unbound unboundFor(Lacking lacking, Executable member, SuiteHalf half, Binding binding) {
    Class<?> owner = member.getDeclaringClass();
    String name = member instanceof Constructor ? "<init>" : member.getName();
    if (lacking.need.equals("same-language") || lacking.need.equals("objects")) {
      return Unbound.of(
          lacking.need.equals("objects") ? Unbound.Need.OBJECTS : Unbound.Need.SAME_LANGUAGE,
          "",
          lacking.detail);
    } else if (!half.isStandIn(owner)
        || IDIOMS.matcher(name).matches()
        || owner.getSimpleName().endsWith("Builder") && !half.targetHas(owner)) {
      return Unbound.notPortable(
          "it uses `"
              + owner.getSimpleName()
              + (name.equals("<init>") ? "" : "." + name)
              + "`, which is Java's own way");
    }
    String descriptor =
        member instanceof Method method
            ? Type.getMethodDescriptor(method)
            : Type.getConstructorDescriptor((Constructor<?>) member);
    if (name.contains("$")) { // A field.
      descriptor = descriptor.replaceAll("\\(|\\)V$|\\)", "");
      name = name.substring(4);
    }
    Unbound missing = binding.missingMember(Type.getInternalName(owner), name, descriptor);
    if (lacking.need.equals("signature")) {
      return missing.withSignatures(List.of(member.getParameterTypes()), lacking.detail);
    } else if (lacking.need.equals("name") && !lacking.detail.isEmpty()) {
      return Unbound.name(lacking.detail, missing.isPublic());
    }
    return lacking.need.equals("member")
            || Lookup.isStatic(member) && half.isApi(owner)
            || half.targetHas(owner)
        ? missing
        : binding.missingClass(Type.getInternalName(owner));
  }

  /** A test that checks such text or numbers has not crossed; a framework only shows them. */
  static void noteIdiom(String method, Predicate<Class<?>> isSuite) {
    boolean isChecked =
        StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
            .walk(
                frames ->
                    frames
                        .filter(
                            frame ->
                                isSuite.test(frame.getDeclaringClass())
                                    || FRAMEWORKS.matcher(frame.getClassName()).matches()
                                    || method.equals("hashCode")
                                        && frame.getClassName().startsWith("java.util."))
                        .findFirst()
                        .filter(
                            frame ->
                                isSuite.test(frame.getDeclaringClass())
                                    || frame
                                        .getMethodName()
                                        .matches("(?i).*hasToString|featureValueOf"))
                        .isPresent());
    if (isChecked) {
      BindingLog.mention(
          Unbound.notPortable("it checks `" + method + "`, which is Java's own way"));
    }
  }
}
