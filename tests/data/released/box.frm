id box(1,-1,1,0) = 
 + box(1,0,1,0)*(num(-s)*den(2))
;

id box(1,0,1,-1) = 
 + box(1,0,1,0)*(num(-s)*den(2))
;

id box(-1,1,0,1) = 
 + box(0,1,0,1)*(num(-t)*den(2))
;

id box(0,1,-1,1) = 
 + box(0,1,0,1)*(num(-t)*den(2))
;

id box(1,1,1,0) = 
 + box(1,0,1,0)*(num(-2*(d-3))*den(s*(d-4)))
;

id box(1,1,1,-1) = 
 + box(1,0,1,0)*(num(d*s-4*s-2*t)*den(s*(d-4)))
;

id box(1,1,0,1) = 
 + box(0,1,0,1)*(num(-2*(d-3))*den(t*(d-4)))
;

id box(1,1,-1,1) = 
 + box(0,1,0,1)*(num(d*t-2*s-4*t)*den(t*(d-4)))
;

id box(1,0,1,1) = 
 + box(1,0,1,0)*(num(-2*(d-3))*den(s*(d-4)))
;

id box(1,-1,1,1) = 
 + box(1,0,1,0)*(num(d*s-4*s-2*t)*den(s*(d-4)))
;

id box(0,1,1,1) = 
 + box(0,1,0,1)*(num(-2*(d-3))*den(t*(d-4)))
;

id box(-1,1,1,1) = 
 + box(0,1,0,1)*(num(d*t-2*s-4*t)*den(t*(d-4)))
;

