* The three two-loop diagrams of the photon's self-energy in Feynman gauge, as integrals of photon.yaml.
Symbols D, m, e;
Dimension D;
Vectors k, l, q;
Indices mu, nu, rho;
CFunction se;
Off statistics;

#define S(p) "(g_(1,`~p') + m)"
#define SQ(p) "(g_(1,`~p') + g_(1,q) + m)"
#define DIAGRAMS "e^4*g_(1,mu)*`SQ(k)'*( \
    g_(1,rho)*`SQ(l)'*g_(1,nu)*`S(l)'*g_(1,rho)*se(1,1,1,1,1) \
  + g_(1,nu)*`S(k)'*g_(1,rho)*`S(l)'*g_(1,rho)*se(2,1,1,0,1) \
  + g_(1,rho)*`SQ(l)'*g_(1,rho)*`SQ(k)'*g_(1,nu)*se(1,2,0,1,1))*`S(k)'"

Local Longitudinal = q(mu)*q(nu)*`DIAGRAMS';
Local Metric = d_(mu,nu)*`DIAGRAMS';
Tracen 1;
Bracket se;
Print;
.end
