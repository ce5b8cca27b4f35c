(* A lottery is given as independent factors, each of which hands out the items of some types. *)

Definition factor := list (Z * list bundle).
Fixpoint draws (factors : list factor) : list (Z * (agent -> bundle)) := match factors with
  | [] => [(1%Z, fun _ => [])]
  | f :: rest => flat_map (fun o => map (fun d => (fst o * fst d, fun j =>
    nth j (snd o) [] ++ snd d j)%Z) (draws rest)) f
  end.
Fixpoint add (e : bundle * Z) (r : row) := match r with
  | [] => [e] | h :: r => if same (fst e) (fst h) then (fst h, snd e + snd h)%Z :: r else h :: add e r end.
Definition merged (r : row) := fold_right add [] r.
Lemma dot_merged g r : dot g (merged r) = dot g r.
Proof.
  unfold dot. induction r as [|e r IH]; simpl; auto. rewrite <- IH. clear IH.
  induction (merged r) as [|h s IH]; simpl; auto. destruct (same_spec (fst e) (fst h)) as [->|]; simpl; lia.
Qed.
Fixpoint drawn (factors : list factor) (j : agent) : row := match factors with
  | [] => [([], 1%Z)]
  | f :: rest => let tails := drawn rest j in
    flat_map (fun e => map (fun t => (fst e ++ fst t, snd e * snd t)%Z) tails)
             (merged (map (fun o => (nth j (snd o) [], fst o)) f)) end.
Lemma dot_drawn factors j : forall g, dot g (drawn factors j) = zsum (draws factors) (fun d => g (snd d j) * fst d)%Z.
Proof.
  induction factors as [|f rest IH]; intro g; auto. simpl. unfold dot. rewrite !zsum_flat_map.
  set (h := fun x => dot (fun t => g (x ++ t)) (drawn rest j)).
  transitivity (dot h (merged (map (fun o => (nth j (snd o) [], fst o)) f))).
  - apply zsum_ext. intros e _. unfold h, dot. rewrite zsum_map, Z.mul_comm, <- zsum_times.
    apply zsum_ext. intros; simpl; ring.
  - rewrite dot_merged. unfold dot. rewrite zsum_map. apply zsum_ext. intros o _. unfold h.
    rewrite IH, zsum_map, Z.mul_comm, <- zsum_times. apply zsum_ext. intros; simpl; ring.
Qed.
Lemma load_app l x y : load l (x ++ y) = (load l x + load l y)%Z.
Proof. destruct l; unfold load, count; rewrite filter_app, app_length; lia. Qed.

Section Lotteries.
Variables (m : market) (prefs : profile) (unit : Z) (W : list row).
Definition heaviest l (f : factor) := largest f (fun o => zsum (firstn (length (people m)) (snd o)) (load l)).
Lemma load_listed l a n : zsum (firstn n a) (load l) = zsum (seq 0 n) (fun j => load l (nth j a [])).
Proof.
  revert a. induction n as [|n IH]; intro a; auto. simpl seq. rewrite <- seq_shift. simpl. rewrite zsum_map.
  destruct a as [|x a]; simpl; [|rewrite IH; auto].
  rewrite (zsum_ext _ _ (fun _ => 0 * 0)%Z), zsum_times; destruct l; auto.
Qed.
Lemma draws_within factors d : forallb (forallb (fun o => 0 <? fst o)%Z) factors = true -> In d (draws factors) ->
  (0 < fst d /\ forall l, zsum (agents m) (fun j => load l (snd d j)) <= zsum factors (heaviest l))%Z.
Proof.
  revert d. induction factors as [|f rest IH]; simpl; intros d H.
  - intros [<-|[]]. split; [easy|]. intro l.
    rewrite (zsum_ext _ _ (fun _ => 0 * 0)%Z), zsum_times; destruct l; easy.
  - apply andb_prop in H as [F H]. intros (o & O & (e & <- & [pos E]%(IH _ H))%in_map_iff)%in_flat_map.
    passed. pose proof (F o O). passed. simpl. split; [nia|]. intro l.
    rewrite (zsum_ext _ _ _ (fun j _ => load_app l _ _)), zsum_plus. apply Z.add_le_mono; auto.
    unfold agents. rewrite <- load_listed. apply (largest_above f (fun o => zsum (firstn _ (snd o)) (load l))), O.
Qed.

Definition check_lottery (total : Z) (factors : list factor) :=
  is_agent m 0%nat && (0 <? total)%Z && forallb (forallb (fun o => 0 <? fst o)%Z) factors &&
  forallb (fun l => zsum factors (heaviest l) <=? bound l)%Z (limits m) &&
  forallb (fun j => forallb (fun e => snd e =? 0)%Z
                            (merged (scaled unit (drawn factors j) ++ scaled (- total) (held W j)))) (agents m).
Theorem lottery_sound P : represents unit W P -> check_assignment m prefs unit W = true ->
  forall total factors, check_lottery total factors = true -> decomposable m prefs P.
Proof.
  intros stated checked total factors. unfold check_lottery.
  intros [[[[first%is_agent_in T%Z.ltb_lt%IZR_lt]%andb_prop pos]%andb_prop within]%andb_prop rows]%andb_prop.
  pose proof (proj1 stated) as U. assert (T' : 0 < / IZR total) by now apply Rinv_0_lt_compat.
  assert (agree : forall j g, In j (agents m) ->
    sum (draws factors) (fun d => / IZR total * IZR (g (snd d j) * fst d)) = / IZR unit * IZR (dot g (held W j))).
  { intros j g J. rewrite forallb_forall in rows. specialize (rows j J). rewrite forallb_forall in rows.
    assert (E : (dot g (merged (scaled unit (drawn factors j) ++ scaled (- total) (held W j))) = 0)%Z).
    { unfold dot. rewrite (zsum_ext _ _ (fun e => 0 * snd e)%Z), zsum_times; auto. intros e ->%rows%Z.eqb_eq. ring. }
    rewrite dot_merged, dot_app, !dot_scaled, dot_drawn in E. apply (f_equal IZR) in E.
    rewrite plus_IZR, !mult_IZR, opp_IZR in E. rewrite sum_times, <- IZR_zsum. field_simplify_eq; lra. }
  exists (map (fun d => (/ IZR total * IZR (fst d), snd d)) (draws factors)). split; [|split].
  - intros w a (d & [= <- <-] & D)%in_map_iff. destruct (draws_within _ _ pos D) as [w%IZR_lt loads].
    split; [nra|]. apply allocation_feasible.
    + intros j J. apply (usable_entry m _ (held W j)); [apply (held_checked m prefs unit W checked j J)|]. intro Z.
      pose proof (agree j (at_ (snd d j)) J) as E. rewrite Z in E.
      eassert (M : _ <= sum (draws factors) (fun e => / IZR total * IZR (at_ (snd d j) (snd e j) * fst e))).
      { apply sum_member, D. intros e [?%IZR_lt _]%(draws_within _ _ pos). rewrite mult_IZR. unfold at_.
        destruct (same _ _); simpl; nra. }
      cbv beta in M. rewrite E, mult_IZR in M. unfold at_ in M.
      destruct (same_spec (snd d j) (snd d j)); simpl in M; [nra | easy].
    + intros l L. rewrite forallb_forall in within. apply within, Z.leb_le in L. eapply Z.le_trans; eauto.
  - pose proof (agree 0%nat (fun _ => 1%Z) first) as E.
    destruct (held_checked m prefs unit W checked _ first) as (_ & _ & one). rewrite one, Rinv_l in E by lra.
    rewrite sum_map, <- E. apply sum_ext. intros. rewrite Z.mul_1_l. auto.
  - intros j x J _. rewrite (proj2 stated). fold (held W j). rewrite <- agree, sum_map; auto.
    apply sum_ext. intros d _. unfold allocation, at_. rewrite mult_IZR. destruct (same _ _); simpl; ring.
Qed.
End Lotteries.
