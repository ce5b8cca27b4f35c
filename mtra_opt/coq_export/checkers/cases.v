(* Case analyses. A case is closed by a reason, or by a sum of conditions that is negative at every assignment left. *)

Inductive cases := Case (c : literal) (yes no : cases) | Because (r : reason) | Sum (terms : list (Z * literal)).

Definition memo {A B} (eqb : A -> A -> bool) (l : list A) (f : A -> B) := let known := map (fun a => (a, f a)) l in
  fun a => match find (fun e => eqb a (fst e)) known with Some e => snd e | None => f a end.
Lemma memo_same {A B} eqb l (f : A -> B) a : (forall a b, reflect (a = b) (eqb a b)) -> memo eqb l f a = f a.
Proof. intro spec. unfold memo. induction l as [|b l IH]; simpl; auto. destruct (spec a b); subst; auto. Qed.
Definition once {A} (eqb : A -> A -> bool) l a := (zsum l (fun b => bit (eqb a b)) =? 1)%Z.
Lemma regroup {A B} eqb (keys : list A) (key : B -> A) l (f : A -> B -> R) : (forall a b, reflect (a = b) (eqb a b)) ->
  (forall b, In b l -> once eqb keys (key b) = true) ->
  sum l (fun b => f (key b) b) = sum keys (fun a => sum (filter (fun b => eqb (key b) a) l) (f a)).
Proof.
  intros spec H. rewrite (sum_ext keys _ _ (fun a _ => sum_filter _ _ _)), sum_swap. apply sum_ext.
  intros b E%H%Z.eqb_eq.
  rewrite <- (Rmult_1_r (f _ b)), <- E, IZR_zsum, <- sum_times. apply sum_ext. intros a _.
  destruct (spec (key b) a); subst; simpl; ring.
Qed.

Section Cases.
Variables (s : setting) (pools : N -> list (list bundle)).
Local Notation m := (market_of s).
Definition lottery_needed := needs s Ex_post_efficient || needs s Decomposable.
Definition zeros (context : list literal) : list (N * agent * bundle) :=
  flat_map (fun c => match c with (true, Share k j [x] (-1) 0) => [(k, j, x)] | _ => [] end) context.
Definition is_zero (none : list (N * agent * bundle)) j x :=
  any (fun e => if (snd (fst e) =? j)%nat then same (snd e) x else false) none.
Definition coefficient (terms : list term) := memo Nat.eqb (agents m) (fun j =>
  let own := filter (fun t => snd (fst t) =? j)%nat terms in memo same (bundles m) (fun x => zsum own (fun t =>
    snd t x))).
(* Lists of values. At profile k the terms add up to at most the sum of the largest value of each list. *)
Definition candidates (all_zeros : list (N * agent * bundle)) (terms : list term) k : list (list Z) :=
  let none := filter (fun e => fst (fst e) =? k)%N all_zeros in
  let f := coefficient (filter (fun t => fst (fst t) =? k)%N terms) in
  if lottery_needed
  then [map (score f (agents m)) (filter (fun o => negb (any (fun j =>
    is_zero none j (given o j)) (agents m))) (pools k))]
  else map (fun j => let p := judge s k j in
                     map (f j) (filter (fun x => accepts m p x && negb (is_zero none j x)) (bundles m))) (agents m).
Definition signed (e : Z * literal) := if fst (snd e) then fst e else (- fst e)%Z.
Definition check_sum context (summed : list (Z * literal)) :=
  let forms := map (fun e => (signed e, form s (snd (snd e)))) summed in
  let terms := flat_map (fun e => map (times (fst e)) (fst (snd e))) forms in
  let none := zeros context in
  let ks := fold_right (fun k ks => if any (N.eqb k) ks then ks else k :: ks) [0%N]
                       (map (fun t => fst (fst t)) terms ++ map (fun e => fst (fst e)) none) in
  let lists := flat_map (candidates none terms) ks in
  let most := (zsum forms (fun e => fst e * snd (snd e)) + zsum lists (fun l => largest l (fun z => z)))%Z in
  forallb (fun e => (0 <? fst e)%Z &&
                    if assumed context (snd e) then true else fst (snd e) && outright s (snd (snd e))) summed &&
  forallb (fun t => once N.eqb ks (fst (fst t)) && once Nat.eqb (agents m) (snd (fst t))) terms &&
  (any (fun l : list Z => if l then true else false) lists || (most <? 0)%Z || (most <=? 0)%Z && any (fun e =>
    negb (fst (snd e))) summed).
Fixpoint closed (context : list literal) (t : cases) : bool := match t with
  | Case c yes no => if closed (c :: context) yes then closed ((negb (fst c), snd c) :: context) no else false
  | Because r => match clash s r with Some literals => forallb (assumed context) literals | None => false end
  | Sum terms => check_sum context terms end.

Variables (P : N -> shares) (excluded : list reason) (pareto : bool).
Hypothesis (solved : solves s P)
           (pooled : lottery_needed = true -> forall k, pools k = pool s (map (clash s) excluded) pareto k).
Local Notation so := (is_so s P).
Lemma zero_sound context k j x : (forall c, In c context -> so c) -> In x (bundles m) -> In j (agents m) ->
  0 < P k j x ->
  is_zero (filter (fun e => fst (fst e) =? k)%N (zeros context)) j x = false.
Proof.
  intros all X J pos. destruct (is_zero _ _ _) eqn:E; auto. exfalso.
  apply any_found in E as ([[k' i] y] & [(c & C%all & I)%in_flat_map K%N.eqb_eq]%filter_In & E). cbn [fst snd] in *.
  destruct (Nat.eqb_spec i j), (same_spec y x); try easy. subst.
  destruct c as [[] [k' i [|y []] [| |[]] []| | | | |]]; try easy. destruct I as [[= -> -> ->]|[]].
  unfold is_so, value in C. cbn [form fst snd sum fold_right] in C. rewrite worth_times in C. unfold worth, mean in C.
  cbn [fst snd] in C. eassert (M : _ <= sum (bundles m) (fun y => IZR (zsum [x] (fun x => at_ y x)) * P k j y)).
  { apply sum_member, X. intros y Y. destruct (proj1 (feasible _ _ solved k) j y J Y). unfold at_. simpl.
    destruct (same y x); simpl; lra. }
  cbv beta in M. revert M C. generalize (sum (bundles m) (fun y => IZR (zsum [x] (fun x => at_ y x)) * P k j y)).
  unfold at_. simpl. destruct (same_spec x x); [simpl; intros; lra | easy].
Qed.

Lemma candidates_sound context terms k : (forall c, In c context -> so c) ->
  (forall t, In t terms -> once Nat.eqb (agents m) (snd (fst t)) = true) ->
  let lists := candidates (zeros context) terms k in ~ In [] lists /\
  sum (filter (fun t => fst (fst t) =? k)%N terms) (fun t => mean m (snd t) (P k (snd (fst t)))) <=
  sum lists (fun l => IZR (largest l (fun z => z))).
Proof.
  intros all placed. unfold candidates. set (here := filter _ terms). set (f := coefficient here). cbv zeta.
  rewrite (regroup Nat.eqb (agents m) (fun t : term => snd (fst t)) here (fun j t =>
    mean m (snd t) (P k j)) Nat.eqb_spec)
    by (intros t [? _]%filter_In; auto).
  rewrite (sum_ext _ _ (fun j => mean m (f j) (P k j))).
  2: { intros j _. rewrite <- mean_zsum. apply mean_ext. intros x _. unfold f, coefficient.
       rewrite memo_same by apply Nat.eqb_spec. cbv zeta. rewrite memo_same by apply same_spec. auto. }
  assert (top : forall l z v, In z l -> v <= IZR z -> l <> [] /\ v <= IZR (largest l (fun z => z))).
  { intros l z v I L. split; [now intros ->|]. pose proof (IZR_le _ _ (largest_above l (fun z => z) z I)). lra. }
  destruct lottery_needed eqn:N.
  - destruct (pool_sound s P solved excluded pareto k f N) as (o & O & pos & best). set (l := map _ _).
    destruct (fun I => top l _ _ I best) as [? ?]; [|split; [intros [|[]]; auto | simpl; lra]].
    apply in_map, filter_In. rewrite pooled; auto. split; auto. destruct (any _ _) eqn:E; auto.
    apply any_found in E as (j & J & E). destruct (pos j J). rewrite zero_sound in E; auto.
  - set (l := fun j : agent => _) at 1.
    assert (G : forall j, In j (agents m) -> l j <> [] /\ mean m (f j) (P k j) <= IZR (largest (l j) (fun z => z))).
    { intros j J. destruct (feasible _ _ solved k) as (cells & totals & _).
      destruct (above_average (bundles m) (P k j) (fun x => IZR (f j x))) as (x & X & pos & best); auto.
      { intros. apply cells; auto. }
      apply (top _ (f j x)); auto. apply in_map, filter_In. rewrite zero_sound; auto. split; auto.
      destruct (accepts _ _ _) eqn:A; auto. apply (cells j x J X) in A. lra. }
    split; [intros (j & E & J%G)%in_map_iff; tauto|]. fold l. rewrite sum_map. apply sum_le. intros. apply G; auto.
Qed.

Lemma sum_sound context summed : check_sum context summed = true -> (forall c, In c context -> so c) -> False.
Proof.
  unfold check_sum. set (forms := map _ summed). set (terms := flat_map _ forms). set (ks := fold_right _ _ _).
  set (lists := flat_map _ ks). set (most := (_ + _)%Z). intros [[known placed]%andb_prop C]%andb_prop all.
  rewrite forallb_forall in known, placed.
  assert (each : forall e, In e summed -> 0 <= IZR (signed e) * value s P (snd (snd e)) /\
                 (fst (snd e) = false -> 0 < IZR (signed e) * value s P (snd (snd e)))).
  { intros [n [b c]] [N%Z.ltb_lt%IZR_lt K]%known%andb_prop. unfold signed. cbn [fst snd] in *.
    assert (S : so (b, c)).
    { destruct (assumed _ _) eqn:E; [apply all, assumed_in, E|]. apply andb_prop in K as [-> K].
      apply outright_sound; auto. }
    unfold is_so in S. destruct b; cbn [fst snd] in S; rewrite ?opp_IZR; split; try easy; intros; nra. }
  assert (bounded := fun k => candidates_sound context terms k all (fun t T => proj2 (andb_prop _ _ (placed t T)))).
  set (total := sum summed (fun e => IZR (signed e) * value s P (snd (snd e)))).
  assert (total <= IZR most).
  { replace total with (IZR (zsum forms (fun e => fst e * snd (snd e))%Z) + sum terms (worth s P)).
    - unfold most. rewrite plus_IZR. apply Rplus_le_compat_l. unfold lists, worth.
      rewrite IZR_zsum, (sum_flat_map _ ks).
      rewrite (regroup N.eqb ks (fun t : term => fst (fst t)) terms (fun k t =>
        mean m (snd t) (P k (snd (fst t)))) N.eqb_spec)
        by (intros t [? _]%placed%andb_prop; auto).
      apply sum_le. intros k _. apply bounded.
    - unfold terms, forms. rewrite IZR_zsum, sum_flat_map, <- sum_plus, sum_map. apply sum_ext. intros e _.
      cbn [fst snd].
      rewrite sum_map, (sum_ext _ _ _ (fun t _ => worth_times s P _ t)), sum_times, mult_IZR. unfold value.
      change (fun t => worth s P t) with (worth s P). ring. }
  apply orb_prop in C as [[C|C%Z.ltb_lt%IZR_lt]%orb_prop|[C%Z.leb_le%IZR_le S]%andb_prop].
  - apply any_found in C as ([] & (k & _ & I)%in_flat_map & ?); [|easy]. apply (bounded k), I.
  - assert (0 <= total) by (apply sum_nonneg, each). lra.
  - apply any_found in S as (e & E & S%negb_true_iff). pose proof (proj2 (each e E) S).
    eassert (_ <= total) by (apply sum_member, E; apply each). cbv beta in *. lra.
Qed.

Lemma closed_sound t : forall context, closed context t = true -> (forall c, In c context -> so c) -> False.
Proof.
  induction t as [[b c] yes Y no N|r|terms]; cbn [closed]; intros context C all.
  - destruct (closed _ yes) eqn:E; [|easy].
    assert (so (b, c) \/ so (negb b, c)) as [|] by (unfold is_so; destruct b; simpl; lra);
    [apply (Y _ E) | apply (N _ C)]; intros d [<-|]; auto.
  - destruct (clash s r) eqn:E; [|easy]. passed. apply (clash_sound s P solved r _ E). auto using assumed_in.
  - apply (sum_sound _ _ C all).
Qed.
End Cases.

Definition check_cases s (profiles : nat) excluded pareto t :=
  closed s (memo N.eqb (if lottery_needed s then map N.of_nat (seq 0 profiles) else [])
                 (pool s (map (clash s) excluded) pareto)) [] t.
Theorem cases_sound s profiles excluded pareto t P : check_cases s profiles excluded pareto t = true -> ~ solves s P.
Proof.
  intros C solved. eapply (closed_sound s _ P excluded pareto solved); [|exact C|easy].
  intros _ k. apply memo_same, N.eqb_spec.
Qed.

Definition one_profile m prefs axioms :=
  {| market_of := m; profile_at := fun _ => prefs; needs := among axiom_dec axioms; link_at := fun _ => None |}.
Theorem no_assignment m prefs axioms excluded pareto t : check_cases (one_profile m prefs axioms)
  1 excluded pareto t = true ->
  forall P, assignment m prefs P -> Forall (fun a => meets a m prefs P) axioms -> False.
Proof.
  intros C P A all. rewrite Forall_forall in all. apply (cases_sound _ _ _ _ _ (fun _ => P) C).
  split; [auto | intros a k ?%among_in; apply all; auto | easy].
Qed.
