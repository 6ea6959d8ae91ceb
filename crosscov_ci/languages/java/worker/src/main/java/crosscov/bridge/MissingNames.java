package crosscov.bridge;

import crosscov.binding.Binding;
import crosscov.calls.Lookup;
import crosscov.protocol.Unbound;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.util.List;
import org.objectweb.asm.Type;

/** Says what a test was after, when the target's host finds something lacking. */
final class MissingNames {
  private MissingNames() {}

  static Unbound unboundFor(Lacking lacking, Executable member, SuiteHalf half, Binding binding) {
    Class<?> owner = member.getDeclaringClass();
    String name = member instanceof Constructor ? "<init>" : member.getName();
    if (lacking.need.equals("same-language") || lacking.need.equals("objects")) {
      return Unbound.of(
          lacking.need.equals("objects") ? Unbound.Need.OBJECTS : Unbound.Need.SAME_LANGUAGE,
          "",
          lacking.detail);
    } else if (!half.isStandIn(owner)) { // A method that it inherits from one of the JDK's types.
      return Unbound.name(owner.getSimpleName() + "." + name, true);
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
}
