(* The allocations that a lottery with the axioms may draw at a profile. *)

(* An untrusted search: for each list of ranks, finds a Pareto improvement among the undominated lists. *)
Fixpoint all_no_later a b := match a, b with u :: a, v :: b =>
  if no_later u v then all_no_later a b else false | _, _ => true end.
Definition frontier {A} (l : list (list (list N) * A)) := fold_left (fun kept e =>
  if any (fun b => all_no_later (fst b) (fst e)) kept then kept
  else e :: filter (fun b => negb (all_no_later (fst e) (fst b))) kept) l [].

Section Pools.
Variable s : setting.
Local Notation m := (market_of s).
Local Notation good k j := (at_least_as_good m (judge s k j)).
Definition given (o : list bundle) j := nth j o [].
Definition implied k o (c : literal) := match c with
  | (false, Share k' j [x] (-1) 0) => if same x (given o j) then (k' =? k)%N && is_agent m j && is_bundle m x else false
  | (false, Load k' l 1) => (k' =? k)%N && among limit_dec (limits m) l && (load_of m (given o) l <? bound l)%Z
  | _ => false end.
Definition ruled_out k o (literals : option (list literal)) :=
  match literals with Some l => negb (any (fun c => negb (implied k o c)) l) | None => false end.
Definition within_limits o := forallb (fun l => load_of m (given o) l <=? bound l)%Z (limits m).
Definition pareto_better k b o := within_limits b &&
  forallb (fun j => is_bundle m (given b j) && accepts m (judge s k j) (given b j) &&
    good k j (given b j) (given o j)) (agents m) &&
  any (fun j => negb (good k j (given o j) (given b j))) (agents m).
Definition inferior k b o :=
  if needs s Ex_post_efficient then pareto_better k b o else
  let moves := map (fun j => (j, given b j, given o j, 1%Z)) (filter (fun j =>
    negb (same (given b j) (given o j))) (agents m)) in
  if ruled_out k o (clash s (Trade k moves)) then true else ruled_out k o (clash s (Cycle k moves)).
Definition undominated k all :=
  let ranked := map (fun o => (map (fun j => rank m (judge s k j) (given o j)) (agents m), o)) all in
  let best := frontier ranked in
  fun o => let ranks := map (fun j => rank m (judge s k j) (given o j)) (agents m) in
    match find (fun b => if all_no_later (fst b) ranks then negb (all_no_later ranks (fst b)) else false) best with
    | Some b => negb (inferior k (snd b) o) | None => true end.
Definition pool (excluded : list (option (list literal))) (pareto : bool) k :=
  let all := outcomes m (fun j => filter (accepts m (judge s k j)) (bundles m)) (agents m) in
  let all := if quotas m then all else filter within_limits all in
  let left := filter (fun o => negb (any (ruled_out k o) excluded)) all in
  if pareto then filter (undominated k all) left else left.

Variable P : N -> shares.
Hypothesis solved : solves s P.
Lemma given_map a j : In j (agents m) -> given (map a (agents m)) j = a j.
Proof.
  intros J%in_seq. unfold given, agents. rewrite (nth_indep _ _ (a 0%nat)), map_nth, seq_nth; auto; [lia|].
  rewrite map_length, seq_length. lia.
Qed.
Lemma load_given a l : load_of m (given (map a (agents m))) l = load_of m a l.
Proof. apply zsum_ext. intros. rewrite given_map; auto. Qed.
Lemma not_ruled_out k a r : drawn_from m (profile_at s k) (P k) a -> ruled_out k (map a (agents m)) (clash s r) = false.
Proof.
  intros (_ & pos & room). destruct (clash s r) as [l|] eqn:C; auto. simpl. destruct (any _ l) eqn:E; auto.
  exfalso. apply (clash_sound s P solved r l C). intros c I%(any_missed _ _ _ E)%negb_false_iff.
  destruct c as [[] [k' j [|x []] [| |[]] []|k' c [|[]|]| | | |]]; try discriminate I; cbn [implied] in I.
  - destruct (same_spec x (given (map a (agents m)) j)) as [X|]; [|easy]. passed. apply N.eqb_eq in H as ->.
    apply is_agent_in in H1. rewrite given_map in X; auto. apply held_means; subst; auto.
  - passed. apply N.eqb_eq in H as ->. rewrite load_given in H0. apply room_means. eauto using among_in.
Qed.
Lemma pareto_better_sound k b a : assignment m (profile_at s k) (allocation a) ->
  pareto_better k b (map a (agents m)) = true -> ~ pareto_optimal m (profile_at s k) (allocation a).
Proof.
  unfold pareto_better, within_limits. intros A C optimal. passed.
  assert (B : assignment m (profile_at s k) (allocation (given b))).
  { apply allocation_feasible; [intros j J%H1 | intros l L%H]; passed; auto. }
  assert (cums : forall c j x, assignment m (profile_at s k) (allocation c) -> In j (agents m) ->
                 cum m (judge s k j) (allocation c j) x = IZR (bit (good k j (c j) x))).
  { intros c j x C J. rewrite cum_mean. apply (allocation_row m _ c j C J). }
  assert (D : forall j, In j (agents m) -> dominates m (judge s k j) (allocation (given b) j) (allocation a j)).
  { intros j J x _. rewrite !cums; auto. specialize (H1 j J). passed. rewrite given_map in H2; auto.
    destruct (good k j (a j) x) eqn:E; [rewrite (good_trans _ _ _ _ _ H2 E) | destruct (good k j _ x) in |- *]; simpl;
      lra. }
  apply optimal. exists (given b). repeat (split; auto). apply any_found in H0 as (j & J & E%negb_true_iff).
  exists j. split; auto. split; [apply D, J|]. exists (given b j). split; [apply (allocation_row m _ _ j B J)|].
  fold (judge s k j). rewrite given_map in E; auto. rewrite !cums, E; auto.
  change (good k j ?x ?x) with (no_later (rank m (judge s k j) x) (rank m (judge s k j) x)). rewrite no_later_refl.
  simpl. lra.
Qed.

Lemma pool_sound excluded pareto k f : needs s Ex_post_efficient || needs s Decomposable = true ->
  exists o, In o (pool (map (clash s) excluded) pareto k) /\
    (forall j, In j (agents m) -> In (given o j) (bundles m) /\ 0 < P k j (given o j)) /\
    sum (agents m) (fun j => mean m (f j) (P k j)) <= IZR (score f (agents m) o).
Proof.
  intro N. set (prefs := profile_at s k).
  destruct (best_draw m prefs (fun A => assignment m prefs A /\ (needs s Ex_post_efficient = true ->
    pareto_optimal m prefs A))
                      (P k) (agents m) f) as (a & [A optimal] & D & best); [|tauto|apply incl_refl|].
  { destruct (needs s Ex_post_efficient) eqn:E;
      [pose proof (met _ _ solved _ k E) as L | pose proof (met _ _ solved _ k N) as L];
    destruct L as (L & all & mix); exists L; (split; auto); intros w a []%all; intuition easy. }
  exists (map a (agents m)). rewrite score_map. split; [|split; auto].
  2: { intros j J. rewrite given_map; auto. split; [apply (allocation_row m _ a j A J) | apply D, J]. }
  unfold pool. set (all := if quotas m then _ else _). set (left := filter _ all).
  assert (I : In (map a (agents m)) left).
  { apply filter_In. split.
    - assert (O : In (map a (agents m)) (outcomes m (fun j =>
        filter (accepts m (judge s k j)) (bundles m)) (agents m))).
      { replace (agents m) with (filter (fun _ => true) (agents m)) by (induction (agents m) in |- *; simpl;
          congruence).
        apply (outcomes_complete m prefs); auto. intros j J. apply filter_In. split; apply (allocation_row m _ a j A J).
        }
      unfold all. destruct (quotas m) in |- *; auto. apply filter_In. split; auto. apply forallb_forall.
      intros c C%A%keeps_load. rewrite load_given. apply Z.leb_le, le_IZR. rewrite <- (allocation_load m prefs); auto.
    - destruct (any _ _) eqn:E; auto. apply any_found in E as (c & (r & <- & _)%in_map_iff & E).
      rewrite not_ruled_out in E; auto. }
  destruct pareto; auto. apply filter_In. split; auto. unfold undominated. destruct (find _ _) as [b|]; auto.
  unfold inferior. rewrite !not_ruled_out; auto. destruct (needs s Ex_post_efficient); auto.
  destruct (pareto_better _ _ _) eqn:E; auto. exfalso. apply (pareto_better_sound _ _ _ A E); auto.
Qed.
End Pools.
