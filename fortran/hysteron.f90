! The C API of hysteron.h, for Fortran. That header describes each routine. Strings end in c_null_char.
module hysteron
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: hysteron_done = 0, hysteron_cut_back = 1, hysteron_stop = 2
  integer(c_int), parameter :: hysteron_finite = 1, hysteron_heated = 2, hysteron_crystallised = 4
  integer(c_int), parameter :: hysteron_finite_strain = hysteron_finite, hysteron_has_temperature = hysteron_heated

  type, bind(c) :: hysteron_step
    integer(c_int) :: flags = 0
    real(c_double) :: duration = 0, strain0(6) = 0, strain1(6) = 0, f0(3,3) = 0, f1(3,3) = 0
    real(c_double) :: temperature0 = 0, temperature1 = 0, crystallinity1 = 0
  end type

  type, bind(c) :: hysteron_response
    integer(c_int) :: status
    real(c_double) :: stress(6), elastic_energy, plastic_work, viscous_work
  end type

  interface
    type(c_ptr) function hysteron_load(path, name) bind(c)
      import
      character(kind=c_char), intent(in) :: path(*)
      character(kind=c_char), intent(in), optional :: name(*)
    end function

    type(c_ptr) function hysteron_from_toml(toml) bind(c)
      import
      character(kind=c_char), intent(in) :: toml(*)
    end function

    type(c_ptr) function hysteron_from_props(props, count) bind(c)
      import
      real(c_double), intent(in) :: props(*)
      integer(c_size_t), value :: count
    end function

    subroutine hysteron_free(material) bind(c)
      import
      type(c_ptr), value :: material
    end subroutine

    integer(c_size_t) function hysteron_state_count(material) bind(c)
      import
      type(c_ptr), value :: material
    end function

    type(c_ptr) function hysteron_state_name(material, index) bind(c)
      import
      type(c_ptr), value :: material
      integer(c_size_t), value :: index
    end function

    integer(c_int) function hysteron_is_unsymmetric(material) bind(c)
      import
      type(c_ptr), value :: material
    end function

    integer(c_int) function hysteron_initial_state(material, step, stress, state) bind(c)
      import
      type(c_ptr), value :: material
      type(hysteron_step), intent(in) :: step
      real(c_double), intent(in) :: stress(6)
      real(c_double), intent(inout) :: state(*)
    end function

    integer(c_int) function hysteron_update(material, step, old_state, new_state, response, tangent) bind(c)
      import
      type(c_ptr), value :: material
      type(hysteron_step), intent(in) :: step
      real(c_double), intent(in) :: old_state(*)
      real(c_double), intent(out) :: new_state(*)
      type(hysteron_response), intent(out) :: response
      real(c_double), intent(out), optional :: tangent(6,6)
    end function

    integer(c_int) function hysteron_update_batch(material, count, steps, old_states, new_states, responses, &
                                                  tangents) bind(c)
      import
      type(c_ptr), value :: material
      integer(c_size_t), value :: count
      type(hysteron_step), intent(in) :: steps(*)
      real(c_double), intent(in) :: old_states(*)
      real(c_double), intent(out) :: new_states(*)
      type(hysteron_response), intent(out) :: responses(*)
      real(c_double), intent(out), optional :: tangents(6,6,*)
    end function

    type(c_ptr) function hysteron_last_error() bind(c)
      import
    end function
  end interface

contains

  ! The text that hysteron_last_error or hysteron_state_name points to.
  function hysteron_text(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    text = ''
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [huge(0)])
    do while (letters(len(text) + 1) /= c_null_char)
      text = text//letters(len(text) + 1)
    end do
  end function
end module
