#pragma once

/// Functions built from + - * / alone. The C library's differ in the last bit between machines, and players
/// who repeat a calculation must agree on every bit.
namespace nashmesh::portable {

double exp(double x);
double log(double x);
/// By repeated multiplication for a small whole exponent.
double pow(double base, double exponent);

}  // namespace nashmesh::portable
