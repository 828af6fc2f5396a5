! A plugin in Fortran with two components: the volume of the unit ball, 4 pi / 3, and its moment
! of inertia about the z axis, 8 pi / 15, in polar coordinates.
!
!     gfortran -O2 -shared -fPIC plugin.f90 -o libball.so
!     vegasfarm run --plugin ./libball.so --components 2 r=0:1 theta=0:pi phi=0:2*pi

function vf_batch(count, x, f) result(status) bind(c, name="vf_batch")
    use, intrinsic :: iso_c_binding, only: c_double, c_int, c_size_t
    implicit none
    integer(c_size_t), value :: count
    real(c_double), intent(in) :: x(count, 3)  ! x(point, axis)
    real(c_double), intent(out) :: f(count, 2) ! f(point, component)
    integer(c_int) :: status

    f(:, 1) = x(:, 1)**2 * sin(x(:, 2))
    f(:, 2) = f(:, 1) * (x(:, 1) * sin(x(:, 2)))**2
    status = 0
end function vf_batch
