import os, types
T = types.SimpleNamespace(geo=2, ruiz=2, rho=1e-16, free=1e-2, kappa=1e-4, rowfloor=1e-9, colfloor=1e-9, noise=4e-16, repair=1e-13, corr=1, acc=1e-2, ref=0, power=3, eqstep=0, gammaf=0.01, a=1,b=1,c=1e-2,d=1e-6,far=1e3,sh=1.5,mp=.5,md=.5,e=1e-14,f=.1,g=0,h=0,i=.95,j=1,k=0,kept=0,show=0,strain=.75,interp=1,decay=.25,fl=.5,shift=1e-16,shp=.75,lo=.3,xo=0,p=.5,wp=.08,wi=.5,xs=3,xc=.3,xe=1e-6,over=5,first_=1,ln=1e9,cap=1,hi=10,gain=.01,mf=1,yp=2,px=10,cm=1,co=3,bal2=.5,fk=10,pw=.35,pace=.02,ab=1,beta=.3,cc=.3,idle=15,c0=0,cmin=-4,useful=.01,bad=3,meh=.1,up=.5,down=1,bal=10,guard=1e-3,gcap=.3,eps=1e-14,tmin=1e-3,wc=2,first=0,qgeo=0,qruiz=4)
for kv in os.environ.get("TUNE", "").split():
    k, v = kv.split("="); setattr(T, k, float(v))
