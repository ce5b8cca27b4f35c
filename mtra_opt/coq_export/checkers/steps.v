(* A small step in a direction that takes only from held bundles, and adds only to limits with room, stays feasible. *)

Definition if_small (claim : R -> Prop) := exists e, 0 < e /\ forall t, 0 < t <= e -> claim t.
Lemma small_both A B : if_small A -> if_small B -> if_small (fun t => A t /\ B t).
Proof.
  intros (a & ? & HA) (b & ? & HB). destruct (Rle_dec a b); [exists a | exists b];
  (split; auto; split; [apply HA | apply HB]; lra).
Qed.
Lemma small_all {T} (l : list T) A : (forall a, In a l -> if_small (A a)) -> if_small (fun t => forall a, In a l ->
  A a t).
Proof.
  induction l as [|a l IH]; intro H; [exists 1; split; [lra | intros ? ? ? []]|].
  destruct (small_both _ _ (H a (in_eq _ _)) (IH (fun b I => H b (in_cons _ _ _ I)))) as (e & ? & G).
  exists e. split; auto. intros t [? ?]%G b [<-|I]; auto.
Qed.
Lemma small_linear a b : 0 <= a -> (b < 0 -> 0 < a) -> if_small (fun t => 0 <= a + t * b).
Proof.
  intros A B. destruct (Rlt_le_dec b 0) as [N|N]; [|exists 1; split; intros; nra].
  exists (a / - b). split; [apply Rdiv_lt_0_compat; auto; lra|].
  intros t ?. assert (a / - b * - b = a) by (field; lra). nra.
Qed.

Definition direction := list (agent * (bundle * Z)).
Definition change (d : direction) j : row := map snd (filter (fun e => fst e =? j)%nat d).
Definition moved (P : shares) d t : shares := fun j x => P j x + t * IZR (dot (at_ x) (change d j)).

Section Steps.
Variables (m : market) (prefs : profile) (d : direction).
Definition balanced := forallb (fun j =>
  usable m (of_agent prefs j) (change d j) && (dot (fun _ => 1) (change d j) =? 0))%Z (agents m).
Definition extra_load l := zsum (agents m) (fun j => dot (load l) (change d j)).
Definition given_up := flat_map (fun j => map (fun e => (j, fst e)) (filter (fun e =>
  snd e <? 0)%Z (change d j))) (agents m).
Definition strained := filter (fun l => 0 <? extra_load l)%Z (limits m).
Definition improving :=
  forallb (fun j => never_behind (ranked m (of_agent prefs j) (change d j))) (agents m) &&
  any (fun j => any (fun e => 0 <? dot (above m (of_agent prefs j) (fst e)) (change d j))%Z (change d j)) (agents m).

Variable P : shares.
Hypothesis is_balanced : balanced = true.
Lemma usable_change j : In j (agents m) -> usable m (of_agent prefs j) (change d j) = true.
Proof. intro J. pose proof is_balanced as B. unfold balanced in B. passed. specialize (B j J). passed. auto. Qed.
Lemma mean_moved f t j : In j (agents m) -> mean m f (moved P d t j) = mean m f (P j) + t * IZR (dot f (change d j)).
Proof.
  intro J. rewrite <- (mean_row m _ _ f t (usable_change j J)). unfold mean, moved.
  rewrite <- sum_plus. apply sum_ext. intros; ring.
Qed.

Lemma step_exists : assignment m prefs P -> (forall j x, In (j, x) given_up -> 0 < P j x) ->
  (forall l, In l strained -> loaded m l P < IZR (bound l)) -> exists t, 0 < t /\ assignment m prefs (moved P d t).
Proof.
  intros (cells & totals & kept) held room.
  assert (A : if_small (fun t => forall j, In j (agents m) -> forall x, In x (bundles m) -> 0 <= moved P d t j x)).
  { apply small_all; intros j J; apply small_all; intros x X. apply small_linear; [apply cells; auto|].
    intros N%lt_IZR. destruct (dot_entry x (change d j) (-1)) as (w & I & W); [lia|].
    apply held, in_flat_map. exists j. split; auto. apply in_map_iff. exists (x, w). split; auto.
    apply filter_In. split; auto. apply Z.ltb_lt. simpl. lia. }
  assert (B : if_small (fun t => forall l, In l (limits m) ->
                                 0 <= IZR (bound l) - loaded m l P + t * - IZR (extra_load l))).
  { apply small_all; intros l L. apply small_linear; [apply kept, keeps_load in L; lra|].
    intro N. apply Rlt_Rminus, room, filter_In. split; auto. apply Z.ltb_lt, lt_IZR. lra. }
  destruct (small_both _ _ A B) as (t & T & G). destruct (G t) as [A' B']; [lra|]. exists t. repeat split; auto.
  - intro U. unfold moved. rewrite (proj2 (cells j x H H0) U).
    destruct (Z.eq_dec (dot (at_ x) (change d j)) 0) as [->|N]; [ring|].
    destruct (usable_entry m _ _ x (usable_change j H) N). congruence.
  - intros j J. rewrite total_mean, mean_moved, <- total_mean, totals; auto.
    pose proof is_balanced as Z. unfold balanced in Z. passed. specialize (Z j J). passed. rewrite H0. ring.
  - intros l L. apply keeps_load. specialize (B' l L). unfold loaded, extra_load in *.
    rewrite (sum_ext _ _ _ (mean_moved (load l) t)), sum_plus, sum_times, <- IZR_zsum. lra.
Qed.

Lemma step_improves t : improving = true -> 0 < t -> improves m prefs (moved P d t) P.
Proof.
  unfold improving. intros H T. passed.
  assert (D : forall j, In j (agents m) -> dominates m (of_agent prefs j) (moved P d t j) (P j)).
  { intros j J x _. rewrite !cum_mean, mean_moved; auto.
    pose proof (IZR_le _ _ (never_behind_sound m _ _ x (H j J))). nra. }
  split; auto. apply any_found in H0 as (j & J & (e & E & G%Z.ltb_lt%IZR_lt)%any_found).
  exists j. repeat split; auto. exists (fst e). split.
  - pose proof (usable_change j J) as U. unfold usable in U. passed. specialize (U e E). passed.
    apply is_bundle_in; auto.
  - rewrite !cum_mean, mean_moved; auto. nra.
Qed.
End Steps.
