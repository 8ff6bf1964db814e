#include "methods/common/integrator_base.h"

namespace nashmesh {

std::unique_ptr<Integrator> make_integrator(const PlayerContext& context) {
  const bool forward = context.settings.method.integrator == IntegratorKind::explicit_euler;
  return forward ? make_explicit(context) : make_implicit(context);
}

}  // namespace nashmesh
