/* The polynomials on a reference cell. Checkpoints store coefficients in these bases, so they never change. */
#pragma once

#include <stdbool.h>

/* Modal: total degree, orthonormal in the mean, ordered by degree, and starting with the constant 1.
   Legendre products on a box, and the Proriol-Koornwinder-Dubiner polynomials on a simplex. */
int WeirModalSize(int dim, int degree);
void WeirModalBasis(int dim, bool simplex, int degree, const double xi[3], double *values, double (*gradients)[3]);
/* Which modes change sign in a mirror: a simplex's exchanges the first two axes, and a box's reverses all of them. */
void WeirModalParities(int dim, bool simplex, int degree, bool *odd);

/* Nodal: products of the Lagrange polynomials through n nodes, with x running fastest. */
void WeirNodalBasis(int dim, int n, const double *nodes, const double xi[3], double *values, double (*gradients)[3]);

/* In both, `gradients` may be NULL. */
