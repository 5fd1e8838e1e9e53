import os, types
T = types.SimpleNamespace(geo=2, ruiz=2, rho=1e-12, free=1e-2, kappa=1e-6, rowfloor=1e-9, colfloor=1e-9, noise=1e-15, repair=1e-4, corr=1, acc=1e-2, ref=0, power=3, eqstep=0, gammaf=0.01, a=0,b=0,c=0,d=0,e=0,f=0,g=0,h=0,i=0,j=0,k=0)
for kv in os.environ.get("TUNE", "").split():
    k, v = kv.split("="); setattr(T, k, float(v))
