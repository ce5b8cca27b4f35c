Section Properties.
Variables (m : market) (prefs : profile).
Let own_cum (P : shares) j x := cum m (of_agent prefs j) (P j) x.
Definition alike p q := forall x y, In x (bundles m) -> In y (bundles m) ->
  at_least_as_good m p x y = at_least_as_good m q x y.

Definition sd_weak_efficient (P : shares) := ~ exists P' j k,
  assignment m prefs P' /\ improves m prefs P' P /\ forall i x, i <> j -> i <> k -> P' i x = P i x.
Definition pareto_optimal P := ~ exists a, assignment m prefs (allocation a) /\ improves m prefs (allocation a) P.
Definition ex_post_efficient := lottery_over m (fun A => assignment m prefs A /\ pareto_optimal A).
Definition sd_weak_envy_free (P : shares) :=
  forall j k, may_envy m j k -> ~ strictly_dominates m (of_agent prefs j) (P k) (P j).
Definition equal_treatment_of_equals (P : shares) := forall j k, may_envy m j k -> may_envy m k j ->
  alike (of_agent prefs j) (of_agent prefs k) -> forall x, In x (bundles m) -> own_cum P j x = own_cum P k x.

(* In a lexicographic improvement, someone gains, and every loss comes after a gain higher up. *)
Let gains P' P j x := In j (agents m) /\ In x (bundles m) /\ own_cum P j x < own_cum P' j x.
Definition lexi_efficient P := ~ exists P', assignment m prefs P' /\ (exists j x, gains P' P j x) /\
  forall j x, gains P P' j x -> exists y, at_least_as_good m (of_agent prefs j) y x = true /\ gains P' P j y.

Definition holds (P : shares) j x := In j (agents m) /\ In x (bundles m) /\ 0 < P j x.
Definition spare P o := forall supply, In (AtMost [o] supply) (supplies m) -> use m P [o] < IZR supply.
Definition improvable P x y :=
  In x (bundles m) /\ exists j, holds P j y /\ at_least_as_good m (of_agent prefs j) y x = false.
Definition no_generalized_cycle P := ~ exists cycle, cycle <> [] /\ forall x y, In (x, y) cycle ->
  improvable P x y /\ forall o, In o x -> spare P o \/ exists x' y', In (x', y') cycle /\ In o y'.

Definition fair_at P j x := own_cum P j x < 1 ->
  exists o, In o x /\ ~ spare P o /\ forall k y, holds P k y -> In o y -> own_cum P k y <= own_cum P j x.
Definition item_wise_fair P := forall j x, holds P j x -> fair_at P j x.
Definition strong_item_wise_fair P := forall j x, In j (agents m) -> In x (bundles m) -> fair_at P j x.

(* The sorted vector of all cum values is greater if, at the first level where the counts differ, fewer are that low. *)
Definition at_most P level := sum (list_prod (agents m) (bundles m))
  (fun '(j, x) => if Rle_dec (own_cum P j x) level then 1 else 0).
Definition leximin_optimal P := ~ exists P' level, assignment m prefs P' /\
  at_most P' level < at_most P level /\ forall lower, lower < level -> at_most P' lower = at_most P lower.
End Properties.
