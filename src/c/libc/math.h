#ifndef _FENCEPOST_MATH_H
#define _FENCEPOST_MATH_H

#define HUGE_VAL __builtin_huge_val()
#define INFINITY __builtin_inff()
#define NAN __builtin_nanf("")
#define M_E 2.7182818284590452354
#define M_PI 3.14159265358979323846

#define isnan(x) ({ __auto_type __x = (x); __x != __x; })
#define isinf(x) ({ __auto_type __x = (x); (__x == INFINITY) - (__x == -INFINITY); })
#define isfinite(x) ({ __auto_type __x = (x); __x - __x == 0; })

double fabs(double), floor(double), ceil(double), round(double), sqrt(double), exp(double);
double log(double), log2(double), log10(double), sin(double), cos(double), tan(double);
double pow(double, double), fmod(double, double), ldexp(double, int);
float fabsf(float), sqrtf(float), ldexpf(float, int);

#endif
