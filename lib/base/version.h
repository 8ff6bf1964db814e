#pragma once

namespace nashmesh {

const char* version();

}  // namespace nashmesh
