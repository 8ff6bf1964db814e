#include "base/version.h"

namespace nashmesh {

const char* version() { return NASHMESH_VERSION; }

}  // namespace nashmesh
