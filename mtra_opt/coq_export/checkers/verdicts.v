(* Checks of a stated assignment. Its shares are read as whole weights over a common denominator. *)

Definition in_units (unit : Z) (entries : list (bundle * Q)) : row :=
  map (fun e => (fst e, Qnum (snd e) * (unit / Zpos (Qden (snd e))))%Z) entries.
Definition weights_of unit entries (r : row) :=
  forallb (fun '((x, q), (y, w)) => same x y && (w * Zpos (Qden q) =? Qnum q * unit)%Z) (combine entries r) &&
  (length entries =? length r)%nat.
Definition represents (unit : Z) (W : list row) (P : shares) :=
  0 < IZR unit /\ forall j x, P j x = / IZR unit * IZR (dot (at_ x) (nth j W [])).
Definition same_table unit rows (W : list row) := (0 <? unit)%Z && (length rows =? length W)%nat &&
  forallb (fun e => weights_of unit (fst e) (snd e)) (combine rows W).
Lemma same_table_sound unit rows W : same_table unit rows W = true -> represents unit W (table rows).
Proof.
  unfold same_table. intros [[U%Z.ltb_lt%IZR_lt L%Nat.eqb_eq]%andb_prop H]%andb_prop. split; auto. intros j x.
  assert (G : weights_of unit (nth j rows []) (nth j W []) = true).
  { revert W j L H. induction rows; intros [|r W] [|j] L H; try easy; apply andb_prop in H as []; simpl; auto. }
  unfold table, weights_of in *. apply andb_prop in G as [G E%Nat.eqb_eq]. revert G E. generalize (nth j W []).
  induction (nth j rows []) as [|[y q] l IH]; intros [|[z w] r] G E; try easy; unfold dot in *; simpl in *; [ring|].
  apply andb_prop in G as [[S Q%Z.eqb_eq%(f_equal IZR)]%andb_prop G]. destruct (same_spec y z); [subst | easy].
  rewrite (IH r), plus_IZR, Rmult_plus_distr_l by auto. f_equal. unfold at_, Q2R. rewrite !mult_IZR in *.
  assert (0 < IZR (Zpos (Qden q))) by now apply IZR_lt.
  destruct (same x z); simpl; [field_simplify_eq|]; lra.
Qed.

Section Verdicts.
Variables (m : market) (prefs : profile) (unit : Z) (W : list row).
Definition held j : row := nth j W [].
Definition weight_on l := zsum (agents m) (fun j => dot (load l) (held j)).
Definition check_assignment :=
  forallb (fun j => usable m (of_agent prefs j) (held j) && forallb (fun e => 0 <? snd e) (held j) &&
                    (dot (fun _ => 1) (held j) =? unit))%Z (agents m) &&
  forallb (fun l => weight_on l <=? bound l * unit)%Z (limits m).

Variable P : shares.
Hypothesis (stated : represents unit W P) (checked : check_assignment = true).
Lemma held_checked j : In j (agents m) -> usable m (of_agent prefs j) (held j) = true /\
  (forall e, In e (held j) -> 0 < snd e)%Z /\ dot (fun _ => 1%Z) (held j) = unit.
Proof.
  intro J. pose proof checked as C. unfold check_assignment in C. passed. specialize (H j J). passed.
  repeat split; auto. intros. apply Z.ltb_lt; auto.
Qed.
Lemma part_positive : 0 < / IZR unit.
Proof. apply Rinv_0_lt_compat, stated. Qed.
Lemma mean_held f j : In j (agents m) -> mean m f (P j) = / IZR unit * IZR (dot f (held j)).
Proof.
  intros (U & _)%held_checked. rewrite <- (mean_row m _ _ f _ U). apply sum_ext. intros. rewrite (proj2 stated). auto.
Qed.
Lemma loaded_held l : loaded m l P - IZR (bound l) = / IZR unit * IZR (weight_on l - bound l * unit).
Proof.
  unfold loaded, weight_on. rewrite (sum_ext _ _ _ (mean_held (load l))), sum_times, minus_IZR, mult_IZR, IZR_zsum.
  field. destruct stated. lra.
Qed.
Lemma share_held j x : In j (agents m) ->
  P j x = 0 \/ 0 < P j x /\ In x (map fst (held j)) /\ accepts m (of_agent prefs j) x = true.
Proof.
  intros (U & pos & _)%held_checked. rewrite (proj2 stated). fold (held j). pose proof part_positive.
  destruct (Z.lt_trichotomy (dot (at_ x) (held j)) 0) as [N|[->|N]]; [|left; ring|right].
  - destruct (dot_entry x (held j) (-1)) as (w & I%pos & ?); simpl snd in *; lia.
  - destruct (dot_entry x (held j) 1) as (w & I%(in_map fst) & _); [lia|]. repeat split; auto.
    + apply IZR_lt in N. nra.
    + apply (usable_entry m _ _ x U). lia.
Qed.

Theorem assignment_sound : assignment m prefs P.
Proof.
  split; [|split].
  - intros j x J _. destruct (share_held j x J) as [->|(? & _ & ->)]; split; try easy; lra.
  - intros j J. rewrite total_mean, mean_held; auto. destruct (held_checked j J) as (_ & _ & ->).
    field. destruct stated. lra.
  - intros l L. apply keeps_load. pose proof checked as C. unfold check_assignment in C. passed.
    specialize (H0 l L). passed. apply Z.le_sub_0, IZR_le in H0.
    pose proof (loaded_held l). pose proof part_positive. nra.
Qed.

(* Prices of the limits, in their order. Only a limit that is met exactly has one. *)
Definition cost (priced : list (Z * limit)) x := zsum priced (fun e => fst e * load (snd e) x)%Z.
Definition check_prices (prices : list Z) :=
  let priced := filter (fun e => 0 <? fst e)%Z (combine prices (limits m)) in
  let costs := map (fun x => (x, cost priced x)) (bundles m) in
  forallb (fun e => weight_on (snd e) =? bound (snd e) * unit)%Z priced &&
  forallb (fun j => let p := of_agent prefs j in
    let own := map (fun y => (rank m p y, cost priced y)) (map fst (held j)) in
    forallb (fun e => if accepts m p (fst e) then let key := rank m p (fst e) in
      forallb (fun y => if no_later key (fst y) then if (snd y <? snd e)%Z then true else
                        no_later (fst y) key && (snd y <=? snd e)%Z else true) own
      else true) costs) (agents m).
Theorem efficient_sound prices : check_prices prices = true -> sd_efficient m prefs P.
Proof.
  unfold check_prices. set (priced := filter _ _).
  intros C (P' & (cells & totals & kept) & all & j & J & _ & z & Z & gain).
  passed. set (extra := fun j => mean m (cost priced) (P' j) - mean m (cost priced) (P j)).
  assert (more : forall k, In k (agents m) ->
            cum m (of_agent prefs k) (P' k) z - cum m (of_agent prefs k) (P k) z <= extra k).
  { intros k K. apply dearer with (held := map fst (held k)); auto.
    - rewrite totals; auto. symmetry. apply assignment_sound; auto.
    - intros x _. destruct (share_held k x K); tauto.
    - intros x y X A Y G. specialize (H0 k K). passed.
      specialize (H0 _ (in_map (fun x => (x, cost priced x)) _ _ X)). cbn [fst snd] in H0. rewrite A in H0. passed.
      specialize (H0 _ (in_map (fun y => (rank m (of_agent prefs k) y, cost priced y)) _ _ Y)). cbn [fst snd] in H0.
      unfold at_least_as_good in *. unfold no_later in H0. rewrite G in H0.
      destruct (compare _ (rank m _ x)), (Z.ltb_spec (cost priced y) (cost priced x)); simpl in *; lia. }
  assert (extra j <= sum (agents m) extra).
  { apply sum_member; auto. intros k K. specialize (more k K). specialize (all k K z Z). lra. }
  assert (spent : forall S, sum (agents m) (fun j => mean m (cost priced) (S j)) =
                            sum priced (fun e => IZR (fst e) * loaded m (snd e) S)).
  { intro S. unfold cost. rewrite (sum_ext _ _ _ (fun j _ => mean_zsum m _ _ (S j))), sum_swap.
    apply sum_ext. intros e _. unfold loaded. rewrite <- sum_times. apply sum_ext. intros. apply mean_times. }
  enough (sum (agents m) extra <= 0) by (specialize (more j J); lra).
  unfold extra. rewrite sum_minus, !spent. apply Rle_minus, sum_le. intros [price l] I.
  pose proof (H _ I) as tight. apply filter_In in I as [L%in_combine_r%kept%keeps_load pos]. simpl in *. passed.
  pose proof (loaded_held l) as E. rewrite tight, Z.sub_diag in E. apply IZR_lt in pos. nra.
Qed.

Definition check_improvement d := balanced m prefs d && improving m prefs d &&
  forallb (fun e => 0 <? dot (at_ (snd e)) (held (fst e)))%Z (given_up m d) &&
  forallb (fun l => weight_on l <? bound l * unit)%Z (strained m d).
Theorem inefficient_sound d : check_improvement d = true -> ~ sd_efficient m prefs P.
Proof.
  unfold check_improvement. intros C efficient. passed. pose proof part_positive.
  destruct (step_exists m prefs d P H assignment_sound) as (t & T & A).
  - intros j x G%H1%Z.ltb_lt%IZR_lt. rewrite (proj2 stated). apply Rmult_lt_0_compat; auto.
  - intros l G%H0%Z.ltb_lt%Z.lt_sub_0%IZR_lt. pose proof (loaded_held l). nra.
  - apply efficient. eauto using step_improves.
Qed.

Definition check_no_envy := let others := map (fun k => (tier m k, scaled (-1) (held k))) (agents m) in
  forallb (fun j => let p := of_agent prefs j in let own := ranked m p (held j) in let t := tier m j in
    forallb (fun e => if (t <=? fst e)%N then never_behind (own ++ ranked m p (snd e)) else true) others) (agents m).
Theorem envy_free_sound : check_no_envy = true -> sd_envy_free m prefs P.
Proof.
  unfold check_no_envy. intros C j k (J & K & T%N.leb_le) x _. passed. specialize (C j J). passed.
  specialize (C _ (in_map (fun k => (tier m k, scaled (-1) (held k))) _ _ K)). cbn [fst snd] in C.
  unfold ranked in C. rewrite T, <- map_app in C. apply (never_behind_sound m _ _ x) in C.
  rewrite dot_app, dot_scaled in C. rewrite !cum_mean, !mean_held; auto.
  apply Rmult_le_compat_l, IZR_le; [apply Rlt_le, part_positive | lia].
Qed.

Definition check_envy j k x := is_agent m j && is_agent m k && (tier m j <=? tier m k)%N && is_bundle m x &&
  (dot (above m (of_agent prefs j) x) (held j) <? dot (above m (of_agent prefs j) x) (held k))%Z.
Theorem envy_sound j k x : check_envy j k x = true -> ~ sd_envy_free m prefs P.
Proof.
  unfold check_envy. intros C free. passed. apply is_agent_in in H, H3. apply N.leb_le in H2.
  specialize (free j k (conj H (conj H3 H2)) x (is_bundle_in m x H1)).
  rewrite !cum_mean, !mean_held in free; auto. apply IZR_lt in H0. pose proof part_positive. nra.
Qed.
End Verdicts.
