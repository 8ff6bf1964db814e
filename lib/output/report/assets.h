#pragma once

namespace nashmesh {

/// The files of report/page/, embedded when the program is built.
extern const char* const page_script;
extern const char* const page_style;

}  // namespace nashmesh
