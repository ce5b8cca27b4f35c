(* What a lottery may draw. Some outcome scores at least the mean, so a bound on all outcomes bounds the shares. *)

Lemma above_average {A} (l : list A) (w f : A -> R) : (forall a, In a l -> 0 <= w a) -> sum l w = 1 ->
  exists a, In a l /\ 0 < w a /\ sum l (fun a => f a * w a) <= f a.
Proof.
  intros pos total. set (mu := sum l (fun a => f a * w a)).
  assert (G : forall l', incl l' l -> (exists a, In a l /\ 0 < w a /\ mu <= f a) \/
              sum l' w = 0 /\ sum l' (fun a => f a * w a) = 0 \/ sum l' (fun a => f a * w a) < mu * sum l' w).
  { induction l' as [|a l' IH]; simpl; auto. intros [I [G|G]%IH]%incl_cons_inv; auto.
    destruct (pos a I) as [W| <-]; [|right; lra]. destruct (Rle_lt_dec mu (f a)); eauto. right; right. nra. }
  destruct (G l (incl_refl l)) as [|N]; auto. fold mu in N. rewrite total in N. lra.
Qed.

Section Draws.
Variables (m : market) (prefs : profile).
Definition load_of (a : agent -> bundle) l := zsum (agents m) (fun j => load l (a j)).
Lemma allocation_row a j : assignment m prefs (allocation a) -> In j (agents m) ->
  In (a j) (bundles m) /\ accepts m (of_agent prefs j) (a j) = true /\
    forall f, mean m f (allocation a j) = IZR (f (a j)).
Proof.
  intros (cells & totals & _) J. destruct (sum_positive (bundles m) (allocation a j)) as (x & X & pos).
  { rewrite totals; auto. lra. }
  destruct (cells j x J X) as [_ Z]. unfold allocation in pos, Z. destruct (same_spec x (a j)); [subst | lra].
  repeat split; auto.
  - destruct (accepts _ _ _); auto. specialize (Z eq_refl). lra.
  - intro f. rewrite <- (Rmult_1_r (IZR _)), <- (totals j J), <- sum_times. apply sum_ext. intros x _.
    unfold allocation. destruct (same_spec x (a j)); subst; ring.
Qed.
Lemma allocation_load a l : assignment m prefs (allocation a) -> loaded m l (allocation a) = IZR (load_of a l).
Proof. intro A. unfold load_of. rewrite IZR_zsum. apply sum_ext. intros j J. apply (allocation_row a j A J). Qed.

Definition drawn_from (P : shares) a := assignment m prefs (allocation a) /\ (forall j, In j (agents m) ->
  0 < P j (a j)) /\
  forall l, In l (limits m) -> (load_of a l < bound l)%Z -> loaded m l P < IZR (bound l).
Lemma best_draw (good : shares -> Prop) P js (f : agent -> bundle -> Z) : lottery_over m good P ->
  (forall A, good A -> assignment m prefs A) -> incl js (agents m) -> exists a, good (allocation a) /\ drawn_from P a /\
  sum js (fun j => mean m (f j) (P j)) <= IZR (zsum js (fun j => f j (a j))).
Proof.
  intros (L & all & total & mix) feasible some.
  assert (fine : forall e, In e L -> 0 < fst e /\ assignment m prefs (allocation (snd e))).
  { intros [w a] []%all; auto. }
  assert (means : forall js (f : agent -> bundle -> Z), incl js (agents m) -> sum js (fun j => mean m (f j) (P j)) =
                  sum L (fun e => IZR (zsum js (fun j => f j (snd e j))) * fst e)).
  { clear js f some. intros js f some. rewrite (sum_ext js _ (fun j => sum L (fun e => fst e * IZR (f j (snd e j))))).
    - rewrite sum_swap. apply sum_ext. intros. rewrite sum_times, IZR_zsum. ring.
    - intros j J%some. unfold mean.
      rewrite (sum_ext _ _ (fun x => sum L (fun e => fst e * (IZR (f j x) * allocation (snd e) j x)))), sum_swap.
      + apply sum_ext. intros e [_ A]%fine. rewrite sum_times. f_equal. apply (allocation_row _ j A J).
      + intros x X. rewrite mix, <- sum_times; auto. apply sum_ext. intros [] _. simpl. ring. }
  destruct (above_average L fst (fun e => IZR (zsum js (fun j => f j (snd e j))))) as ([w a] & I & W & best); auto.
  { intros e []%fine. lra. }
  exists a. destruct (fine _ I) as [_ A]. simpl in *. split; [apply (all w a I)|]. split; [|rewrite means; auto].
  split; auto. split.
  - intros j J. rewrite mix; [|auto|apply (allocation_row a j A J)].
    eapply Rlt_le_trans; [|apply (sum_member L _ (w, a)), I].
    + unfold allocation. destruct (same_spec (a j) (a j)); [lra | easy].
    + intros [v b] [V _]%all. unfold allocation. destruct (same _ _); lra.
  - intros l K room%IZR_lt. unfold loaded. rewrite (means _ (fun _ => load l) (incl_refl _)).
    eassert (M : _ <= sum L (fun e => IZR (bound l) * fst e - IZR (load_of (snd e) l) * fst e)).
    { apply sum_member, I. intros e [? B]%fine. pose proof (allocation_load _ l B).
      apply B, keeps_load in K. nra. }
    rewrite sum_minus, sum_times in M. change (sum L (fun e => fst e)) with (sum L fst) in M. rewrite total in M.
    simpl in M. unfold load_of in *. nra.
Qed.

(* Every way to give the agents js one of their options, within the upper limits. *)
Definition upper_limits := filter (fun l : limit => if l then true else false) (limits m).
Fixpoint outcomes (options : agent -> list bundle) js : list (list bundle) := match js with
  | [] => [[]]
  | j :: js => let uppers := upper_limits in let choices := options j in flat_map (fun rest =>
    let full := filter (fun l => bound l <=? zsum rest (load l))%Z uppers in
    map (fun x => x :: rest) (filter (fun x => negb (any (fun l =>
      0 <? load l x)%Z full)) choices)) (outcomes options js)
  end.
Lemma upper_load l x : In l upper_limits -> (0 <= load l x)%Z.
Proof. intros [_ U]%filter_In. destruct l; [apply Zle_0_nat | easy]. Qed.
Lemma outcomes_complete options a test : assignment m prefs (allocation a) ->
  (forall j, In j (agents m) -> In (a j) (options j)) ->
  In (map a (filter test (agents m))) (outcomes options (filter test (agents m))).
Proof.
  intros A. assert (within : forall l, In l upper_limits -> (load_of a l <= bound l)%Z).
  { intros l [L%A%keeps_load _]%filter_In. apply le_IZR. rewrite <- allocation_load; auto. }
  unfold load_of in within. induction (agents m) as [|j js IH]; simpl in *; auto. intro offered.
  assert (R : In (map a (filter test js)) (outcomes options (filter test js))).
  { apply IH; auto. intros l U. specialize (within l U). pose proof (upper_load l (a j) U). lia. }
  destruct (test j); auto. apply in_flat_map. eexists. split; [exact R|].
  apply (in_map (fun x => x :: _)), filter_In. split; auto. destruct (any _ _) eqn:E; auto.
  apply any_found in E as (l & [U F]%filter_In & G). passed. specialize (within l U).
  enough (zsum (map a (filter test js)) (load l) <= zsum js (fun j => load l (a j)))%Z by lia.
  clear - U. induction js as [|k js IH]; simpl; [lia|]. pose proof (upper_load l (a k) U).
  destruct (test k); simpl; lia.
Qed.
Definition score (f : agent -> bundle -> Z) js (o : list bundle) := zsum (combine js o) (fun e => f (fst e) (snd e)).
Lemma score_map f js a : score f js (map a js) = zsum js (fun j => f j (a j)).
Proof. unfold score. induction js; simpl; congruence. Qed.
End Draws.
