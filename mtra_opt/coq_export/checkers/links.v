(* From a mechanism to assignments at the listed profiles, linked as its axioms demand. *)

Definition has_axiom m s a (f : mechanism) := match a with
  | Sd_strategyproof => sd_strategyproof m s f | Sd_weak_strategyproof => sd_weak_strategyproof m s f
  | Anonymous => anonymous m s f | Neutral => neutral m s f | _ => always m s (meets a) f end.
(* From one profile to another: a misreport, if there is a liar, then a renaming of items, then one of agents. *)
Record route := Route { from : N; to : N; misreporting : option (agent * preference);
                        new_items : option (list item); new_agents : option (list agent) }.
Definition preference_dec (p q : preference) : {p = q} + {p <> q}.
Proof. decide equality; auto using N.eq_dec, list_eq_dec, bundle_dec. Defined.
Definition equal {A} (dec : forall a b : A, {a = b} + {a <> b}) a b := if dec a b then true else false.
Lemma equal_sound {A} dec (a b : A) : equal dec a b = true -> a = b.
Proof. unfold equal. now destruct (dec a b). Qed.
Definition distinct {A} dec (l : list A) := equal (list_eq_dec dec) (nodup dec l) l.
Lemma distinct_sound {A} dec (l : list A) : distinct dec l = true -> NoDup l.
Proof. intros <-%equal_sound. apply NoDup_nodup. Qed.

Section Links.
(* trees holds LP-trees that rank as the profiles' preferences do, where those are written otherwise. *)
Variables (m : market) (s : space) (axioms : list axiom) (trees : list preference).
Definition check_ties p := with_ties s ||
  let ranks := map (fun x => (x, rank m p x)) (bundles m) in
  forallb (fun a => forallb (fun b => negb (same (snd a) (snd b)) || same (fst a) (fst b)) ranks) ranks.
Lemma check_ties_sound p : check_ties p = true -> ties_allowed m s p.
Proof.
  unfold check_ties. intros C T x y X Y E. rewrite T in C. simpl in C. set (g := fun x => (x, rank m p x)) in C.
  passed. specialize (C _ (in_map g _ _ X)). passed. specialize (C _ (in_map g _ _ Y)). simpl in C.
  destruct (same_spec (rank m p x) (rank m p y)), (same_spec x y); easy.
Qed.
Definition check_within d p := match d with
  | AnyRanking => check_ties p
  | LPTrees => any (fun q => if check_alike m p q then check_ties q &&
    is_tree true (items_by_type m) q else false) (p :: trees)
  | Lexicographics => check_ties p && is_tree false (items_by_type m) p
  | Listed ps => if among preference_dec ps p then true else any (check_alike m p) ps end.
Lemma check_within_sound d p : check_within d p = true -> within m s d p.
Proof.
  assert (alike m p p) by easy. destruct d; unfold check_within; intro C.
  - exists p. auto using check_ties_sound.
  - apply any_found in C as (q & _ & C). passed. exists q. auto using check_ties_sound, check_alike_sound.
  - passed. exists p. auto using check_ties_sound.
  - destruct (among _ _ _) eqn:E; [exists p; eauto using among_in|].
    apply any_found in C as (q & ? & ?). exists q. auto using check_alike_sound.
Qed.
Definition check_served (prefs : profile) := (length prefs =? length (people m))%nat &&
  match filter (fun j => negb (check_within (truths s) (of_agent prefs j))) (agents m) with
  | [] => true | [j] => check_within (reports s) (of_agent prefs j) | _ => false end.
Lemma check_served_sound prefs : check_served prefs = true -> served m s prefs.
Proof.
  unfold check_served. set (outside := filter _ _). intros [L%Nat.eqb_eq C]%andb_prop. split; auto.
  exists (hd 0%nat outside). intros j J.
  destruct (check_within (truths s) (of_agent prefs j)) eqn:E; auto using check_within_sound.
  assert (I : In j outside) by (apply filter_In; rewrite E; auto). right.
  destruct outside as [|i []]; try easy. destruct I as [->|[]]. auto using check_within_sound.
Qed.
Definition check_misreport j honest lying := let truth := of_agent honest j in let lie := of_agent lying j in
  is_agent m j && forallb (check_within (truths s)) honest && check_within (reports s) lie &&
  (negb (importance_is_known s) || same (importance m truth) (importance m lie) &&
                                   (is_tree false (items_by_type m) truth && is_tree false (items_by_type m) lie)) &&
  forallb (fun k => (k =? j)%nat || equal preference_dec (of_agent lying k) (of_agent honest k)) (agents m).
Lemma check_misreport_sound j honest lying : check_misreport j honest lying = true ->
  served m s honest -> served m s lying -> misreport m s j honest lying.
Proof.
  unfold check_misreport. intros C ? ?. passed. split; [auto using is_agent_in|]. do 2 (split; auto).
  split; [apply Forall_forall; auto using check_within_sound|]. split; [split; auto using check_within_sound|].
  - intro K. rewrite K in H3. apply andb_prop in H3 as [E ?]. exists (of_agent honest j), (of_agent lying j).
    destruct (same_spec (importance m (of_agent honest j)) (importance m (of_agent lying j))); easy.
  - intros k [?%Nat.eqb_eq|?%equal_sound]%H2%orb_prop; easy.
Qed.

Definition check_renames new p q := let ranks := map (fun x => (rank m q (renamed m new x), rank m p x)) (bundles m) in
  negb (any (fun a => any (fun b => xorb (no_later (fst a) (fst b)) (no_later (snd a) (snd b))) ranks) ranks).
Lemma check_renames_sound new p q : check_renames new p q = true -> renames m new p q.
Proof.
  unfold check_renames. intros H%negb_true_iff x y X Y.
  set (g := fun x => (rank m q (renamed m new x), rank m p x)) in *.
  apply xorb_eq. exact (any_missed _ _ _ (any_missed _ _ _ H (in_map g _ _ X)) (in_map g _ _ Y)).
Qed.
Definition check_renaming new := distinct N.eq_dec (map new (concat (items_by_type m))) &&
  forallb (fun t => any (fun t' => forallb (has t') (map new t)) (items_by_type m)) (items_by_type m) &&
  forallb (fun l => match l with AtMost [o] b => among limit_dec (supplies m) (AtMost [new o] b) | _ =>
    true end) (supplies m) &&
  match truths s with Listed ps => forallb (fun p => any (check_renames new p) ps) ps | _ => true end.
Lemma check_renaming_sound new : check_renaming new = true -> renaming m s new.
Proof.
  unfold check_renaming. intro C. passed. split; [|split; [|split]].
  - eapply distinct_sound, H.
  - intros t (t' & ? & G)%H2%any_found. exists t'. split; auto. passed. intros o ?%G%has_in. auto.
  - intros o b ?%H1%among_in. auto.
  - intros ps E. rewrite E in H0. passed. intros p (q & ? & ?)%H0%any_found. eauto using check_renames_sound.
Qed.

Variables (first : profile) (others : list profile).
Definition listed_profile (k : N) := nth (N.to_nat k) (first :: others) first.
Definition item_map (new : list item) o := nth (N.to_nat o) new o.
Definition bundle_across r x := match new_items r with Some new => renamed m (item_map new) x | None => x end.
Definition agent_across r j := match new_agents r with Some new => nth j new j | None => j end.
Definition link_of r := {| source := from r; liar := option_map fst (misreporting r); far := fun j f =>
  (to r, agent_across r j, fun y => zsum (bundles m) (fun x => if same y (bundle_across r x) then f x else 0%Z)) |}.
Definition after_lie r := let honest := listed_profile (from r) in match misreporting r with
  | Some (j, lie) => firstn j honest ++ lie :: skipn (S j) honest | None => honest end.
Definition before_swap r := match new_agents r with
  | Some new => map (of_agent (listed_profile (to r))) new | None => listed_profile (to r) end.
Definition check_route r := check_served (after_lie r) && forallb (fun x =>
  is_bundle m (bundle_across r x)) (bundles m) &&
  match misreporting r with Some (j, _) => check_misreport j (listed_profile (from r)) (after_lie r) | None =>
    true end &&
  match new_items r with
  | Some new => among axiom_dec axioms Neutral && check_renaming (item_map new) && check_served (before_swap r) &&
    forallb (fun j => check_renames (item_map new) (of_agent (after_lie r) j) (of_agent (before_swap r) j)) (agents m)
  | None => equal (list_eq_dec preference_dec) (after_lie r) (before_swap r) end &&
  match new_agents r with
  | Some new => among axiom_dec axioms Anonymous && distinct Nat.eq_dec new && forallb (is_agent m) new &&
                (length new =? length (listed_profile (to r)))%nat
  | None => true end.
Definition many_profiles (routes : list route) := let links := map link_of routes in
  {| market_of := m; profile_at := listed_profile; needs := among axiom_dec axioms;
     link_at := fun n => nth_error links (N.to_nat n) |}.
Definition check_mechanisms routes pareto t := forallb check_served (first :: others) && forallb check_route routes &&
  check_cases (many_profiles routes) (S (length others)) [] pareto t.

Theorem no_mechanism routes pareto t : check_mechanisms routes pareto t = true ->
  forall f, always m s assignment f -> Forall (fun a => has_axiom m s a f) axioms -> False.
Proof.
  unfold check_mechanisms. intros [[profiles routed]%andb_prop C]%andb_prop f A all.
  rewrite Forall_forall in all. rewrite forallb_forall in profiles, routed.
  assert (axiom : forall a, among axiom_dec axioms a = true -> has_axiom m s a f) by eauto using among_in.
  assert (S : forall k, served m s (listed_profile k)).
  { intro k. apply check_served_sound, profiles. unfold listed_profile.
    destruct (nth_in_or_default (N.to_nat k) (first :: others) first) as [| ->]; auto using in_eq. }
  apply (cases_sound _ _ _ _ _ (fun k => f (listed_profile k)) C). split.
  - intro k. apply A, S.
  - intros a k N%axiom. destruct a; try exact I; apply N, S.
  - intros n l (r & <- & R%routed)%nth_error_In%in_map_iff j J. unfold check_route in R.
    apply andb_prop in R as [[[[L%check_served_sound valid]%andb_prop lie]%andb_prop items]%andb_prop swap].
    assert (E : forall x, In x (bundles m) ->
      f (listed_profile (to r)) (agent_across r j) (bundle_across r x) = f (after_lie r) j x).
    { intros x X. transitivity (f (before_swap r) j (bundle_across r x)).
      - unfold before_swap, agent_across. destruct (new_agents r); auto. passed. symmetry.
        apply (axiom _ H); eauto using distinct_sound, is_bundle_in; [intros i ?;
          auto using is_agent_in | apply Nat.eqb_eq; auto].
      - unfold bundle_across. destruct (new_items r); [|apply equal_sound in items as ->; auto]. passed.
        apply (axiom _ H); auto using check_renaming_sound, check_served_sound, check_renames_sound. }
    exists (f (after_lie r) j). cbn [link_of source liar far many_profiles market_of]. split; [|split; [|split]].
    + intro g. unfold worth. cbn [fst snd many_profiles market_of].
      rewrite (mean_zsum m _ (fun x y => if same y (bundle_across r x) then g x else 0%Z)). apply sum_ext. intros x X.
      rewrite <- E; auto. rewrite forallb_forall in valid.
      rewrite <- (sum_at m _ (fun y => IZR (g x) * f _ _ y) (valid x X)). apply sum_ext. intros y _.
      destruct (same y _); ring.
    + apply (A _ L), J.
    + unfold after_lie. destruct (misreporting r); easy.
    + destruct (misreporting r) as [[i p]|]; [intros [= ->] | easy]. apply check_misreport_sound in lie; auto.
      split; intros N%axiom; apply (N _ _ _ lie).
Qed.
End Links.
