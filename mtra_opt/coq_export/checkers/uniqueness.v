(* With strict rankings, a strongly item-wise fair assignment is the only such one, and the only leximin-optimal one.
   At the lowest level where another assignment has a different cum, raising one would overuse an item. *)

Lemma lowest {A} (l : list A) (g h : A -> R) : (forall a, In a l -> g a = h a) \/ exists a, In a l /\ g a <> h a /\
  forall b, In b l -> g b <> h b -> Rmin (g a) (h a) <= Rmin (g b) (h b).
Proof.
  induction l as [|c l IH]; [now left|]. assert (g c = h c \/ g c <> h c) as [E|E] by lra.
  - destruct IH as [|(a & ? & ? & ?)]; [left | right; exists a; simpl; repeat split; auto]; intros b [<-|]; auto; easy.
  - right. destruct IH as [|(a & ? & ? & low)].
    + exists c. simpl. repeat split; auto. intros b [<-|] N; [lra | destruct N; auto].
    + destruct (Rle_lt_dec (Rmin (g a) (h a)) (Rmin (g c) (h c))); [exists a | exists c];
      simpl; repeat split; auto; intros b [<-|I] N; try specialize (low b I N); lra.
Qed.

Section Uniqueness.
Variables (m : market) (prefs : profile).
Local Notation good j := (at_least_as_good m (of_agent prefs j)).
Local Notation c P j x := (cum m (of_agent prefs j%nat) (P j%nat) x).
Definition check_strict := forallb (is_bundle m) (bundles m) && forallb (fun j =>
  let ranks := map (fun x => (x, rank m (of_agent prefs j) x)) (bundles m) in forallb (fun a => forallb (fun b =>
    negb (no_later (snd a) (snd b) && no_later (snd b) (snd a)) || same (fst a) (fst b)) ranks) ranks) (agents m).
Hypothesis is_strict : check_strict = true.
Lemma share_from_cums j x : In j (agents m) -> In x (bundles m) -> (forall P : shares, c P j x = P j x) \/
  exists y, In y (bundles m) /\ forall P : shares, c P j x = c P j y + P j x.
Proof.
  intros J X. pose proof is_strict as S. apply andb_prop in S as [valid S]. rewrite forallb_forall in valid, S.
  specialize (S j J). set (g := fun x => (x, rank m (of_agent prefs j) x)) in S. cbv zeta in S.
  assert (split : forall P : shares, c P j x = sum (bundles m) (fun y => if good j x y then 0 else P j y) + P j x).
  { intro P. rewrite <- (sum_at m x (P j) (valid x X)), <- sum_plus. apply sum_ext. intros y Y.
    passed. specialize (S _ (in_map g _ _ Y)). passed. specialize (S _ (in_map g _ _ X)). cbn [g fst snd] in S.
    change (good j ?a ?b) with (no_later (rank m (of_agent prefs j) a) (rank m (of_agent prefs j) b)).
    pose proof (no_later_total (rank m (of_agent prefs j) x) (rank m (of_agent prefs j) y)) as T.
    destruct (same_spec y x) as [->|]; [rewrite no_later_refl; ring|].
    do 2 destruct (no_later _ _); try easy; try ring. now destruct T. }
  destruct (worst_of m (of_agent prefs j) (fun y =>
    negb (good j x y)) (bundles m)) as [none|(y & Y & B%negb_true_iff & W)].
  - left. intro P. rewrite split, sum_zero; [ring|]. intros y ->%none%negb_false_iff. auto.
  - right. exists y. split; auto. intro P. rewrite split. f_equal. apply sum_ext. intros z Z. specialize (W z Z).
    pose proof (good_trans m (of_agent prefs j) x z y) as T. rewrite B in T.
    destruct (good j x z), (good j z y); auto; [now discriminate T | now discriminate W].
Qed.

Lemma not_raised A B t : assignment m prefs A -> assignment m prefs B -> strong_item_wise_fair m prefs A ->
  (forall k y, In k (agents m) -> In y (bundles m) -> c A k y <> c B k y -> t <= c A k y /\ t <= c B k y) ->
  forall j x, In j (agents m) -> In x (bundles m) -> c A j x <= t -> c B j x <= t.
Proof.
  intros (cellsA & _) (cellsB & totals & kept) fair low j x J X below. apply Rnot_lt_le. intro raised.
  destruct (sum_positive (bundles m) (fun y => (if good j y x then B j y else 0) - (if good j y x then A j y else 0)))
    as (z & Z & more); [rewrite sum_minus; unfold cum in *; lra|]. destruct (good j z x) eqn:G; [|lra].
  assert (c A j z <= c A j x).
  { apply sum_le. intros y Y. destruct (cellsA j y J Y).
    destruct (good j y z) eqn:E; [rewrite (good_trans _ _ _ _ _ E G)|];
    destruct (good j y x); lra. }
  assert (c B j x <= 1).
  { rewrite <- (totals j J). apply sum_le. intros y Y. destruct (cellsB j y J Y). destruct (good j y x); lra. }
  destruct (fair j z J Z) as (o & O & used & early); [cbv beta; lra|]. apply used. intros b I.
  apply Rlt_le_trans with (use m B [o]); [|apply (kept (AtMost [o] b)), in_or_app; auto].
  assert (each : forall k y, In k (agents m) -> In y (bundles m) ->
                 INR (length (filter (has [o]) y)) * A k y <= INR (length (filter (has [o]) y)) * B k y).
  { intros k y K Y. destruct (filter _ y) as [|u l] eqn:F; [simpl; lra|]. apply Rmult_le_compat_l; [apply pos_INR|].
    pose proof (in_eq u l) as U. rewrite <- F in U. apply filter_In in U as [U [<-|[]]%has_in].
    destruct (cellsB k y K Y) as [? _], (Rlt_le_dec 0 (A k y)) as [pos|]; [|lra].
    specialize (early k y (conj K (conj Y pos)) U). cbv beta in early. pose proof (low k y K Y) as L.
    destruct (share_from_cums k y K Y) as [S|(w & W & S)]; [|specialize (low k w K W)];
    pose proof (S A); pose proof (S B); lra. }
  apply (sum_less _ _ _ j); auto using sum_le. apply (sum_less _ _ _ z); auto. apply Rmult_lt_compat_l; [|lra].
  apply lt_0_INR. assert (U : In o (filter (has [o]) z)) by (apply filter_In; rewrite has_in; simpl; auto).
  destruct (filter _ z); [easy | simpl; lia].
Qed.

Lemma fair_is_unique P Q : assignment m prefs P -> strong_item_wise_fair m prefs P -> assignment m prefs Q ->
  strong_item_wise_fair m prefs Q \/ leximin_optimal m prefs Q ->
  forall j x, In j (agents m) -> In x (bundles m) -> P j x = Q j x.
Proof.
  intros AP fair AQ best. destruct (lowest (list_prod (agents m) (bundles m)) (fun e => c P (fst e) (snd e))
                                           (fun e => c Q (fst e) (snd e))) as [equal|([i z] & I & differ & least)].
  - intros j x J X. pose proof (equal (j, x) (in_prod _ _ _ _ J X)) as E. cbn [fst snd] in E.
    destruct (share_from_cums j x J X) as [S|(y & Y%(in_prod _ _ j y J)%equal & S)]; rewrite !S in E;
      cbn [fst snd] in *; lra.
  - exfalso. cbn [fst snd] in *. set (t := Rmin _ _) in least. pose proof I as [J Z]%in_prod_iff.
    assert (low : forall k y, In k (agents m) -> In y (bundles m) -> c P k y <> c Q k y -> t <= c P k y /\
      t <= c Q k y).
    { intros k y K Y N. specialize (least (k, y) (in_prod _ _ _ _ K Y) N). cbn [fst snd] in least.
      unfold Rmin in least. destruct (Rle_dec _ _) in least; lra. }
    pose proof (not_raised P Q t AP AQ fair low) as kept.
    assert (c Q i z = t /\ t < c P i z) as [atQ above].
    { specialize (kept i z J Z). revert kept. unfold t, Rmin. destruct (Rle_dec _ _); lra. }
    clearbody t. destruct best as [fairQ|optimal].
    + enough (c P i z <= t) by lra. apply (not_raised Q P t); auto; [|lra]. intros k y K Y N. apply and_comm; auto.
    + apply optimal. exists P, t. split; auto. split.
      * apply (sum_less _ _ _ (i, z)); auto; [intros [k y] [K Y]%in_prod_iff; specialize (kept k y K Y)|];
        do 2 destruct (Rle_dec _ _); lra.
      * intros v V. apply sum_ext. intros [k y] [K Y]%in_prod_iff. specialize (low k y K Y).
        do 2 destruct (Rle_dec _ _); lra.
Qed.

Variables (unit : Z) (W : list row).
Definition check_fair := let weight := fun j x => dot (above m (of_agent prefs j) x) (held W j) in
  let holdings := flat_map (fun k => map (fun y => (y, weight k y)) (map fst (held W k))) (agents m) in
  let used_up := filter (fun l => bound l * unit <=? weight_on m W l)%Z (supplies m) in
  forallb (fun j => forallb (fun x => let own := weight j x in (unit <=? own)%Z ||
    any (fun o => any (fun l => match l with AtMost [u] _ => u =? o | _ => false end)%N used_up &&
                  forallb (fun e => negb (has (fst e) o) || (snd e <=? own)%Z) holdings) x) (bundles m)) (agents m).
Theorem only_candidate P concerned weights : represents unit W P -> check_assignment m prefs unit W = true ->
  check_fair && check_separation m unit W concerned weights = true -> forall Q, assignment m prefs Q ->
  strong_item_wise_fair m prefs Q \/ leximin_optimal m prefs Q ->
    decomposable m prefs Q \/ ex_post_efficient m prefs Q -> False.
Proof.
  intros stated checked [F S]%andb_prop Q AQ best lottery. pose proof (part_positive _ _ _ stated) as part.
  assert (fair : strong_item_wise_fair m prefs P).
  { intros j x J X. unfold fair_at. rewrite cum_mean, (mean_held m prefs unit W) by auto. intro short.
    unfold check_fair in F. passed. specialize (F j J). passed. apply F, orb_prop in X as [X%Z.leb_le%IZR_le|X].
    { rewrite <- (Rinv_l (IZR unit)) in short by (destruct stated; lra). nra. }
    apply any_found in X as (o & O & [(l & [L U]%filter_In & E)%any_found early]%andb_prop). exists o. split; auto.
    split.
    - destruct l as [[|u []] b|]; try easy. apply N.eqb_eq in E as ->. intro room. specialize (room b L).
      rewrite use_mean in room. apply Z.leb_le, Z.le_0_sub, IZR_le in U.
      pose proof (loaded_held m prefs unit W P stated checked (AtMost [o] b)) as E.
      change (loaded m (AtMost [o] b) P < IZR (bound (AtMost [o] b))) in room. nra.
    - intros k y (K & _ & pos) I%has_in. rewrite cum_mean, (mean_held m prefs unit W) by auto.
      destruct (share_held m prefs unit W P stated checked k y K) as [|(_ & H & _)]; [lra|].
      apply Rmult_le_compat_l, IZR_le, Z.leb_le; [lra|]. rewrite forallb_forall in early.
      specialize (early (y, dot (above m (of_agent prefs k) y) (held W k))). cbn [fst snd] in early. rewrite I in early.
      apply early, in_flat_map. exists k. split; auto. apply (in_map (fun y => (y, dot (above m _ y) _))), H. }
  apply (separation_sound m prefs unit W concerned weights P stated checked S).
  pose proof (fair_is_unique P Q (assignment_sound m prefs unit W P stated checked) fair AQ best) as equal.
  destruct lottery as [(L & all & total & mix)|(L & all & total & mix)]; exists L;
  (split; [intros w a ?%all; tauto | split; auto; intros; rewrite equal; auto]).
Qed.
End Uniqueness.
