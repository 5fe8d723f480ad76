! A synthetic user's file in free form. It has only the arguments that it uses.
subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran, dstran, time, dtime, &
                temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props, nprops, coords, drot, pnewdt, &
                celent, dfgrd0, dfgrd1)
  implicit real(8) (a-h, o-z)
  dimension stress(ntens), ddsdde(ntens, ntens), props(nprops), dfgrd1(3, 3)
  stress = 0
  ddsdde = 0
  if (dfgrd1(1, 1) < 0) pnewdt = 0.5
  stress(1) = props(3)*(dfgrd1(1, 1) - 1)
end subroutine umat
