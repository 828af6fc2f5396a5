! Calls each of Cuba's eight Fortran routines on 3 x y, whose integral is 0.75.
program from_fortran
  implicit none
  integer, external :: scaled
  external :: start
  integer :: regions, neval, fail
  integer(8) :: long_neval, spin
  double precision :: factor, value(1), error(1), prob(1)
  character(40) :: padded

  ! The integrand is right only in a process that has run `start`.
  factor = 1
  call cubacores(2, 1000)
  call cubainit(start, factor)
  call cubafork(spin)
  padded = "state file"
  call vegas(2, 1, scaled, factor, 1, 5d-4, 0d0, 16, 0, 0, 500000, 1000, 500, 1000, 0, padded, &
             spin, neval, fail, value, error, prob)
  call show
  call cubawait(spin)
  padded = " "
  call suave(2, 1, scaled, factor, 1, 5d-4, 0d0, 16, 0, 0, 500000, 1000, 2, 25d0, padded, &
             spin, regions, neval, fail, value, error, prob)
  call show
  call divonne(2, 1, scaled, factor, 1, 5d-4, 0d0, 0, 0, 0, 500000, 47, 1, 1, 5, 0d0, 10d0, &
               0.25d0, 0, 2, 0, 0, 0, "state gone", spin, regions, neval, fail, value, error, prob)
  call show
  call cuhre(2, 1, scaled, factor, 1, 5d-4, 0d0, 0, 0, 500000, 0, "", spin, regions, neval, &
             fail, value, error, prob)
  call show
  call llvegas(2, 1, scaled, factor, 1_8, 5d-4, 0d0, 0, 0, 0_8, 5000000000_8, 1000_8, 500_8, &
               1000_8, 0, "", spin, long_neval, fail, value, error, prob)
  call show
  call llsuave(2, 1, scaled, factor, 1_8, 5d-4, 0d0, 0, 0, 0_8, 5000000000_8, 1000_8, 2_8, 25d0, &
               "", spin, regions, long_neval, fail, value, error, prob)
  call show
  call lldivonne(2, 1, scaled, factor, 1_8, 5d-4, 0d0, 0, 0, 0_8, 5000000000_8, 47, 1, 1, 5, 0d0, &
                 10d0, 0.25d0, 0_8, 2, 0, 0_8, 0, "", spin, regions, long_neval, fail, value, &
                 error, prob)
  call show
  call llcuhre(2, 1, scaled, factor, 1_8, 5d-4, 0d0, 0, 0_8, 5000000000_8, 0, "", spin, regions, &
               long_neval, fail, value, error, prob)
  call show
  if (factor /= 1) error stop "the integrand ran in the caller's process"

contains

  subroutine show
    if (fail /= 0) error stop "the tolerance was not met"
    print '(es24.17, " +/- ", es9.3)', value(1), error(1)
  end subroutine
end program

subroutine start(factor, core)
  double precision :: factor
  integer :: core
  if (core == 0 .or. core == 1) factor = 3
end subroutine

integer function scaled(ndim, x, ncomp, f, factor)
  integer :: ndim, ncomp
  double precision :: x(ndim), f(ncomp), factor
  f(1) = factor * x(1) * x(2)
  scaled = 0
end function
